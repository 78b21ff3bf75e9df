"""A first guess at the column map, for the user to check."""
