"""One reader for any column that a plan uses, whatever its role."""
