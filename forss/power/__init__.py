"""From tau and xi to power and size: the formulas of the paper, and older ones to compare."""
