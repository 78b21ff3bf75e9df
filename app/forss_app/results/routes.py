"""Every address under a run's link."""

from fastapi import APIRouter

from forss_app.results import actions, deleting, downloads, page

router = APIRouter(include_in_schema=False)
for module in (page, actions, deleting, downloads):
    router.include_router(module.router)
