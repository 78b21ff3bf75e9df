"""Pilot data in the browser and the REST API."""
