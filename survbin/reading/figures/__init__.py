"""The points and tables of digitised Kaplan-Meier figures."""
