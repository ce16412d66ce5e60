"""The API reference, from assets that are installed with the package."""

from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.responses import FileResponse, JSONResponse

from queuesite.api.prefix import prefix_of

router = APIRouter(include_in_schema=False)

ASSETS = ("swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png")


@router.api_route("/openapi.json", methods=["GET", "HEAD"])
async def get_description(request: Request) -> Response:
    prefix = prefix_of(request.scope)
    return JSONResponse(request.app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))


@router.get("/docs/openapi.json")
async def get_description_for_reference(request: Request) -> Response:
    """Not every tool understands a relative server, but this page's does, and so needs no word from the proxy."""
    return JSONResponse(request.app.openapi() | {"servers": [{"url": "../"}]})


@router.get("/docs")
async def get_reference() -> Response:
    # Relative addresses work under any prefix that a proxy adds.
    return get_swagger_ui_html(
        openapi_url="docs/openapi.json",
        title="Queuesite API",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="docs/favicon-32x32.png",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True, "defaultModelsExpandDepth": 0},
    )


@router.get("/docs/{asset}")
async def get_reference_asset(asset: str) -> Response:
    if asset not in ASSETS:
        raise HTTPException(404)
    path = files("fastapi_swagger.resources") / asset
    return FileResponse(str(path), headers={"Cache-Control": "max-age=86400"})
