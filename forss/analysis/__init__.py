"""The analysis of one trial, real or simulated."""
