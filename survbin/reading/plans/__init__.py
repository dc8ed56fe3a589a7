"""The plan file: its text, its keys, and what they mean."""
