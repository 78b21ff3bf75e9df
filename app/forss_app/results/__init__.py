"""The result page, its downloads and the Word report."""
