"""Simulated trials, studies that run many of them, and the design of a new trial."""
