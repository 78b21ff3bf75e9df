"""How a calculation ends when its caller no longer wants it."""


class Cancelled(Exception):
    """The caller's `cancel` event was set.

    Examples:
        >>> import threading, forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.5}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.9})
        >>> cancel = threading.Event()
        >>> cancel.set()
        >>> forss.calculate(design, cancel=cancel)
        Traceback (most recent call last):
        forss.execution.Cancelled
    """
