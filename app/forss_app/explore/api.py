from forss_app.api.previews import router

__all__ = ["router"]
