from forss_app.web.rough import prepare, rough_size

__all__ = ["prepare", "rough_size"]
