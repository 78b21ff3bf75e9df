"""What patients' data show, for the page and the terminal alike."""
