"""From a file of any format to a table, and from its cells to numbers, dates and labels."""
