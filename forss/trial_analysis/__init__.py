"""A trial's own data, analysed as its design plans. Nothing here writes to a disk or a log."""
