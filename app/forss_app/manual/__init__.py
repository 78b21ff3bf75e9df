"""The manual, served from the Markdown files under docs/."""
