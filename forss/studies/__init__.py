"""The studies around a design, a file for each. All of them ask `forss.sizing.variations` for their figures."""
