"""Between underlying figures, which would be seen if nobody died, and those that a paper prints of the living."""

from forss.figures.reporting import by_survival, reported
from forss.figures.underlying import underlying

__all__ = ["by_survival", "reported", "underlying"]
