"""Every route for pilot data."""

from fastapi import APIRouter, Depends

from forss_app.pilot import api, pages
from forss_app.web.browser import require_access

router = APIRouter(dependencies=[Depends(require_access)])
router.include_router(api.router)
router.include_router(pages.router)
