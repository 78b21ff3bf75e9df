"""The second step: how the endpoints and covariates go together, and a sensitivity analysis."""
