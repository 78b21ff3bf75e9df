"""Reference cases, and their comparison with what this installation computes."""
