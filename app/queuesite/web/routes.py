"""Serves the page, its assets, and the plotly.js that the `plotly` package ships."""

import gzip
import hashlib
from dataclasses import asdict
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

ASSETS = Path(__file__).parent / "assets"

MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""Stated here because some systems call a script plain text, and browsers then refuse it as a module."""

POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; img-src data: 'self'"
)
"""The page can run, load and call nothing but this server. Plotly writes inline styles and images.

Images come last, so that the origin of the operator's map tiles can follow."""


@router.api_route("/", methods=["GET", "HEAD"])
def get_page(request: Request) -> Response:
    return _file(ASSETS / "index.html", request)


@router.get("/assets/tiles.json")
def get_tiles(request: Request, response: Response) -> dict[str, str | None]:
    response.headers["Cache-Control"] = "no-cache"
    return asdict(request.app.state.tiles)


@router.get("/assets/{name:path}")
def get_asset(name: str, request: Request) -> Response:
    if name not in _assets():
        raise HTTPException(404)
    return _file(_assets()[name], request)


@cache
def _assets() -> dict[str, Path]:
    """Every file that may be served, by name, so that no path is ever built from a request."""
    own = {path.relative_to(ASSETS).as_posix(): path for path in ASSETS.rglob("*") if path.suffix in MEDIA_TYPES}
    plotly = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return own | {"plotly.min.js": Path(str(plotly))}


@cache
def _packed(path: Path, modified: int) -> tuple[bytes, str]:
    """A file in gzip, and its entity tag. `modified` lets an edit show without a restart."""
    content = path.read_bytes()
    return gzip.compress(content, compresslevel=4), f'W/"{hashlib.sha256(content).hexdigest()[:32]}"'


def _file(path: Path, request: Request) -> Response:
    """Browsers keep the file but ask each time whether it has changed, so an upgrade never mixes old with new."""
    packed, tag = _packed(path, path.stat().st_mtime_ns)
    policy = f"{POLICY} {request.app.state.tiles.origin}".rstrip()
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding", "Content-Security-Policy": policy}
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, headers=headers | {"Content-Encoding": "gzip"}, media_type=MEDIA_TYPES[path.suffix])
    return Response(path.read_bytes(), headers=headers, media_type=MEDIA_TYPES[path.suffix])
