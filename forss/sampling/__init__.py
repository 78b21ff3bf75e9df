"""Drawing super samples: points, then a copula, then margins, then follow-up."""
