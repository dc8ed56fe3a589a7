"""What any page is made of: prose, tables and figures."""
