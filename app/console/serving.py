"""Serves the console's files, under a policy that lets them load nothing from elsewhere."""

import re
from base64 import b64encode
from hashlib import sha256
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import HTMLResponse
from starlette.middleware.gzip import GZipMiddleware
from starlette.staticfiles import StaticFiles

_FILES = Path(__file__).with_name("static")
_PAGE = (_FILES / "index.html").read_text("utf-8")
# An import map has to be inline, so the policy allows exactly this one, by its hash.
(_IMPORT_MAP,) = re.findall(r'<script type="importmap">(.*?)</script>', _PAGE)
_IMPORT_MAP_HASH = b64encode(sha256(_IMPORT_MAP.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self' 'sha256-{_IMPORT_MAP_HASH}'; style-src 'self'; "
        "img-src 'self' data:; connect-src 'self'; base-uri 'self'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class _Assets(StaticFiles):
    def file_response(self, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(*args, **kwargs)
        response.headers.update(_HEADERS)
        return response


def add_console(app: FastAPI) -> None:
    page = _PAGE
    if app.root_path:
        # Its links are relative, and a proxy may serve it at the prefix without a closing slash.
        page = page.replace("<title>", f'<base href="{app.root_path}/">\n  <title>', 1)

    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        return HTMLResponse(page, headers=_HEADERS)

    app.mount("/console", GZipMiddleware(_Assets(directory=_FILES), compresslevel=4))
