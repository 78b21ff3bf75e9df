"""Former names."""

from forss._runtime.budget import OutOfTime, halt_flag, require_time

__all__ = ["Halted", "halt_flag", "raise_if_halted"]
Halted, raise_if_halted = OutOfTime, require_time
