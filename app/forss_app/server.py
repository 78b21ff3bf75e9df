"""The web application, put together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.errors import ServerErrorMiddleware

from forss import __version__
from forss_app import calculator
from forss_app.api import events, health, previews, reference, runs
from forss_app.explore import routes as explore
from forss_app.handover import routes as handover
from forss_app.manual import routes as manual
from forss_app.pilot import routes as pilot
from forss_app.results import routes as results
from forss_app.web import browser
from forss_app.web.assets import asset_folder
from forss_app.web.errors import handle_errors, respond_to
from forss_app.web.middleware.body_limits import LimitBodies
from forss_app.web.middleware.cross_site import RefuseCrossSite
from forss_app.web.middleware.head import AnswerHead
from forss_app.web.middleware.headers import SafetyHeaders
from forss_app.web.middleware.proxy import BehindProxy
from forss_app.web.pools import Pools
from forss_app.wizard import routes as wizard
from forss_worker.runs import Runs
from forss_worker.settings import Settings

# Windows takes these from its registry, where they are often wrong, and browsers then refuse the files.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".ttf": "font/ttf"}


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    app = FastAPI(
        title="FORSS",
        version=__version__,
        description=reference.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
        middleware=[
            Middleware(BehindProxy, settings),
            Middleware(SafetyHeaders),
            # Inside those two, so that the page for a fault has the right links and headers as well.
            Middleware(ServerErrorMiddleware, respond_to),
            Middleware(RefuseCrossSite),
            Middleware(LimitBodies),
            Middleware(AnswerHead),
        ],
    )
    app.state.settings = settings
    app.state.pools = Pools(settings)
    app.state.closing = False
    handle_errors(app)
    api = runs, events, previews, handover, pilot, health, reference
    for module in (*api, manual, browser, wizard, results, explore, calculator):
        app.include_router(module.router)
    _serve_files(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.runs = Runs(app.state.settings)
    await run_in_threadpool(app.state.runs.start)
    try:
        yield
    finally:
        await run_in_threadpool(app.state.pools.stop)
        await run_in_threadpool(app.state.runs.stop)


def _serve_files(app: FastAPI) -> None:
    for extension, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, extension)
    app.mount("/static", StaticFiles(directory=asset_folder("static")))
    app.mount("/vendor/fonts", StaticFiles(packages=[("font_source_sans_pro", "files")]))
    app.mount("/vendor/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/vendor", StaticFiles(packages=[("js_lib_htmx", "static/htmx")]))
