"""What exists only so that programs written for earlier versions keep working."""
