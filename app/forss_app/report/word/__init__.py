"""Any report as a Word file."""

from forss_app.report.word.document import MEDIA_TYPE, as_word

__all__ = ["MEDIA_TYPE", "as_word"]
