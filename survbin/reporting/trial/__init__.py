"""The words, tables and figures of one trial's report."""
