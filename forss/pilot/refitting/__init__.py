"""From blinded patients and a planned design to the design that would give those patients, and its size."""
