"""Whole trials, simulated to check the formulas."""
