"""Group-sequential boundaries, from a correlation matrix and means. They know nothing of endpoints."""
