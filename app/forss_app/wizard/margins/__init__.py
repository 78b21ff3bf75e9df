"""The first step: the endpoints and their hierarchy, the strata, and how completely patients are followed."""
