"""What a result says: built once, for the page, the terminal, CSV and Word."""
