"""Real processes and services for the tests."""
