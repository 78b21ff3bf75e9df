"""What a result says, built once as sections of text, tables and charts for the page, CSV and Word."""
