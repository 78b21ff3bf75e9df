from forss_app.web.origin import changes_from

__all__ = ["changes_from"]
