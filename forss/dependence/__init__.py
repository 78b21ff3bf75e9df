"""Stage 2 of the method: how the endpoints go together."""
