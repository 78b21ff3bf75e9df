from forss_app.report.differences import Difference, differences

__all__ = ["Difference", "differences"]
