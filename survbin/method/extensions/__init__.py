"""What goes beyond the paper. `trial.py` joins up those that turn parts into parts."""
