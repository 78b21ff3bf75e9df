"""From tables, however they are laid out, to an arm, a stratum and a value of each endpoint for every patient."""
