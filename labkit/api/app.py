"""The application: the gate, and behind it the sign-in pages, the API and the dashboard."""

import json
import re
from typing import TYPE_CHECKING, Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from labkit.api import reference, sign_in
from labkit.api.gate import Gate
from labkit.api.problems import Problem, answer
from labkit.api.routes import batches, calibrations, catalog, certificates, general, issuing, runs, sensors
from labkit.api.site import API, Site
from labkit.errors import LabkitError
from labkit.store.store import Store
from labkit.version import __version__

if TYPE_CHECKING:
    import streamlit as st

_DESCRIPTION = """Test and acceptance data for seismic isolators and dampers.

Numbers are in mm, kN, s, °C and MPa, with energy in kN·mm and ratios as fractions. Instants are in UTC.

If the lab has accounts, send an API token as `Authorization: Bearer TOKEN`. A refusal is a `Problem`."""
_REFUSALS: dict[int | str, dict[str, Any]] = {"default": {"model": Problem, "description": "Refused."}}


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The document that clients are generated from: with plain names, and only the schemas that routes use."""
        document: dict[str, Any] = json.loads(re.sub(r"\bPage_(\w+)_\b", r"\1Page", json.dumps(super().openapi())))
        schemas = document["components"]["schemas"]
        while unused := schemas.keys() - set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(document))):
            for name in unused:
                del schemas[name]
        return document


def create_app(store: Store, site: Site, dashboard: "st.App") -> FastAPI:
    """The server of one lab."""
    app = _Application(
        title="labkit",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url=f"{API}/openapi.json",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=dashboard.lifespan(),
    )
    app.state.store = store
    app.add_middleware(Gate, store=store, site=site)
    for kind in (LabkitError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, answer)
    app.include_router(sign_in.router)
    for module in (general, catalog, batches, runs, calibrations, certificates, issuing, sensors, reference):
        app.include_router(module.router, prefix=API, responses=_REFUSALS)
    app.router.default = _elsewhere(dashboard)
    return app


def _elsewhere(dashboard: ASGIApp) -> ASGIApp:
    """The dashboard takes every address that is not the API's, where a mistake must not come back as a page."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if f"{scope['path']}/".startswith("/api/"):
            raise HTTPException(404, f"There is no such route. They are listed at {API}/docs.")
        await dashboard(scope, receive, send)

    return serve
