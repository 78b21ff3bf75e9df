"""Stored runs and the workers that execute them. Its Python names are internal."""
