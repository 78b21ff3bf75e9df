"""Comparing every patient with every other, without ever forming a matrix of pairs."""
