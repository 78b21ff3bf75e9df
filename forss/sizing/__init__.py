"""From one set of assumptions to all that a result says about it."""
