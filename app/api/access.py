"""Who is calling, and whether they may."""

import asyncio
from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from app.api.problems import Forbidden, Unauthenticated
from app.services.runtime.keys import Caller
from app.services.runtime.service import Service

_BEARER = Depends(HTTPBearer(auto_error=False, description="An admin, booking or viewer key."))

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])

_read_only: set[object] = set()


def read_only(endpoint: Endpoint) -> Endpoint:
    """Opens a route that is no GET, but changes nothing, to viewers. It goes below the router's."""
    _read_only.add(endpoint)
    return endpoint


async def authenticate(service: Service, authorization: str, inventory_id: str | None) -> Caller:
    scheme, _, key = authorization.partition(" ")
    if scheme.lower() != "bearer" or not (key := key.strip()):
        raise Unauthenticated("Send a key as 'Authorization: Bearer KEY'")
    caller = service.keys.caller(key)
    if caller is None and service.keys.may_be_behind():
        await asyncio.to_thread(service.keys.reload)
        caller = service.keys.caller(key)
    if caller is None:
        raise Unauthenticated("This key is unknown or revoked")
    if inventory_id is not None:
        require_scope(caller, inventory_id)
    return caller


def require_scope(caller: Caller, inventory_id: str) -> None:
    if not caller.may_use(inventory_id):
        raise Forbidden("This key is limited to other inventories")


def require_writer(caller: Caller) -> None:
    if caller.is_read_only:
        raise Forbidden("This key is a viewer's, which may read but change nothing")


async def _service(request: Request) -> Service:
    return request.app.state.service


async def any_key(request: Request, _: Annotated[object, _BEARER]) -> Caller:
    caller = await authenticate(
        request.app.state.service,
        request.headers.get("authorization", ""),
        request.path_params.get("inventory_id"),
    )
    if request.method != "GET" and request.scope["endpoint"] not in _read_only:
        require_writer(caller)
    return caller


async def admin_key(caller: Annotated[Caller, Depends(any_key)]) -> Caller:
    """A viewer passes too, as `any_key` has admitted it only to what changes nothing."""
    if caller.role != "admin" and not caller.is_read_only:
        raise Forbidden("This needs an admin key")
    return caller


TheService = Annotated[Service, Depends(_service)]
AnyCaller = Annotated[Caller, Depends(any_key)]
Admin = Annotated[Caller, Depends(admin_key)]
