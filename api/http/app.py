"""Build the web application: its routes, error handlers and access guard."""

import importlib
import pkgutil
import warnings
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request

from api.http import routes
from api.http.errors import RESPONSES, install_handlers
from api.http.guard import AccessGuard
from api.http.identity import require_sign_in
from api.http.tokens import Tokens
from api.http.unused_input import HEADER, KEY, UnusedInputNamer
from api.service.station_services import Service
from daq.base.files import decode_text, parse_json

PREFIX = "/api/v1"


def create_app(service: Service | None, tokens: Tokens | None) -> FastAPI:
    """Create the application. With no `service`, it can only give its OpenAPI description."""
    # FastAPI silences this itself, but not for models whose schema is built on first use.
    warnings.filterwarnings("ignore", "The 'alias' attribute with value", module="pydantic")
    app = FastAPI(
        title="tillage-daq",
        version=version("tillage-daq"),
        description=f"Parameters that were not used are named in `{HEADER}` and `{KEY}`.",
        docs_url=None,  # FastAPI's own pages load their scripts from the internet
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        dependencies=[Depends(require_sign_in), Depends(_check_json_body)],
        responses=RESPONSES,
    )
    app.state.service, app.state.tokens = service, tokens
    for found in pkgutil.walk_packages(routes.__path__, f"{routes.__name__}."):
        module = importlib.import_module(found.name)
        for name, prefix in (("router", PREFIX), ("root_router", "")):
            if hasattr(module, name):
                app.include_router(getattr(module, name), prefix=prefix)
    install_handlers(app)
    app.add_middleware(UnusedInputNamer)
    app.add_middleware(AccessGuard, tokens=tokens)
    return app


async def _check_json_body(request: Request) -> None:
    """Refuse a JSON body that repeats a key.

    FastAPI would keep the last value and lose the other.
    """
    takes_json = getattr(request.scope.get("route"), "body_field", None)
    if takes_json and "json" in request.headers.get("content-type", ""):
        parse_json(decode_text(await request.body(), "body") or "null", "body")
