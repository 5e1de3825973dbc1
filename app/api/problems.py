"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException

from app.domain.errors import (
    Conflict,
    Fault,
    Gone,
    InvalidInput,
    NotFound,
    PreconditionFailed,
    Refusal,
    TooLarge,
    Unavailable,
)
from app.services.booking.answers import encode
from app.services.inventory.repeats import Repeated

MEDIA_TYPE = "application/problem+json"
REPLAYED = {"Idempotent-Replayed": "true"}


class Unauthenticated(Refusal):
    pass


class Forbidden(Refusal):
    pass


class UnsupportedEncoding(Refusal):
    pass


_STATUS: dict[type[Exception], int] = {
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    Conflict: 409,
    Gone: 410,
    PreconditionFailed: 412,
    TooLarge: 413,
    UnsupportedEncoding: 415,
    InvalidInput: 422,
    Unavailable: 503,
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    415: {"Accept-Encoding": "gzip, deflate"},
    503: {"Retry-After": "1"},
}


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    document = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": _printable(detail),
    }
    if faults:
        document["errors"] = [
            {"pointer": _printable(p), "detail": _printable(d)} for p, d in faults
        ]
    return Response(
        encode(document), status, {**_HEADERS.get(status, {}), **(headers or {})}, MEDIA_TYPE
    )


def refusal_response(refusal: Refusal) -> Response:
    faults = refusal.faults if isinstance(refusal, InvalidInput) else ()
    status = next(_STATUS[kind] for kind in type(refusal).__mro__ if kind in _STATUS)
    return problem(status, str(refusal), faults)


def failure() -> Response:
    return problem(500, "Something went wrong; the log has the cause")


async def handle(request: Request, error: Exception) -> Response:
    if isinstance(error, Repeated):
        headers = REPLAYED | ({"ETag": error.etag} if error.etag else {})
        body = error.document if isinstance(error.document, bytes) else encode(error.document)
        return Response(body, error.status, headers, "application/json")
    if isinstance(error, HTTPException):
        allowed = {"Allow": _allowed_methods(request)} if error.status_code == 405 else None
        return problem(error.status_code, error.detail, headers=allowed or error.headers)
    if isinstance(error, RequestValidationError):
        # Bodies are parsed by the routes, so these are about parameters.
        first, *more = (
            Fault(f"/{each['loc'][1]}", each["msg"].removeprefix("Value error, "))
            for each in error.errors()
        )
        error = InvalidInput(*first, more)
    return refusal_response(error) if isinstance(error, Refusal) else failure()


HANDLED = (Refusal, HTTPException, RequestValidationError, Exception)


def _allowed_methods(request: Request) -> str:
    """Starlette names only those of the first route with this path."""
    path = request.scope["path"].removeprefix(request.app.root_path)
    methods = {
        method
        for route in iter_route_contexts(request.app.routes)
        if route.methods and route.path_regex.match(path)
        for method in route.methods
    }
    # No route has the path of a static file.
    if "GET" in methods or not methods:
        methods = {"GET", "HEAD"} | methods
    return ", ".join(sorted(methods))


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
