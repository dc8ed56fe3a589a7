"""The tests and estimates that users call: check the input once, run the estimators, report."""
