"""The third step: the question put to the design, its test, its looks and the Monte Carlo settings."""
