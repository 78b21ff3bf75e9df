"""Former name."""

from forss._runtime.budget import Budget

Execution = Budget
