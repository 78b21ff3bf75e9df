"""From patients to a design: margins, how well they fit, and the dependence."""
