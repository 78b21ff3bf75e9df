"""Stage 3 of the method: tau and xi from super samples."""
