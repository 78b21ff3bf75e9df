"""Exploring a design: previews, what-if questions, planning studies and runs side by side."""
