"""Drafting a plan from a look at the data."""
