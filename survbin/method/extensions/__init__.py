"""What goes beyond the paper: the maximum test, intervals and resampling."""
