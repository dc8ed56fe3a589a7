"""Executing a notebook, and rendering it as a page."""
