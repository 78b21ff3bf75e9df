from forss_app.report.terminal import protocol, summary

__all__ = ["protocol", "summary"]
