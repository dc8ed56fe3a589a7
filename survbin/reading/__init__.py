"""From a user's files to analysable patients: tables, plans and the draft of a plan."""
