"""Speed and load measurements. Nothing here is part of the package."""
