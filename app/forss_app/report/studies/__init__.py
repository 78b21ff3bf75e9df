"""The planning studies in a report: each file gives one study its section, its conclusion and its protocol text."""
