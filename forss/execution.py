"""How a calculation ends when its caller no longer wants it."""


class Cancelled(Exception):
    """The caller's `cancel` event was set."""
