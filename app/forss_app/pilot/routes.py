"""Every route for pilot data."""

from fastapi import APIRouter, Depends

from forss_app.browser import require_access
from forss_app.pilot import api, pages

router = APIRouter(dependencies=[Depends(require_access)])
router.include_router(api.router)
router.include_router(pages.router)
