"""From a plan and its tables to one row a patient."""
