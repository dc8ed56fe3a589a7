"""What exists only so that programs written for version 0.1 keep working."""
