"""Array types and root finding."""
