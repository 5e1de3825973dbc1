"""Create, list and delete webhooks."""

import asyncio
import time
from collections.abc import Collection
from typing import Annotated, Any, Literal, get_args

import httpx
from pydantic import AfterValidator, Field

from app.domain.changes.change import ChangeType
from app.domain.errors import InvalidInput, NotFound
from app.domain.fields import Model, to_time
from app.services.inventory.repeats import NO_KEY, Once
from app.services.webhooks.addresses import REFUSAL, permitted
from app.services.webhooks.receivers import new_secret, resolve
from app.settings import Networks
from app.store import changes, inventories, webhooks
from app.store.engine.database import Database
from app.store.ids import is_id

# Each has a connection and a lease of its own. Many more receivers had better share a broker.
MAX_WEBHOOKS = 20
# A name that takes longer is accepted, as every connection is checked anyway.
_RESOLVE_SECONDS = 3
_ALL_TYPES: Collection[ChangeType] = get_args(ChangeType)

WebhookFormat = Literal["json", "opentravel"]


def _web_address(text: str) -> str:
    try:
        url = httpx.URL(text)
        is_valid = url.scheme in ("http", "https") and url.host and (url.port or 80) in range(65536)
    except (httpx.InvalidURL, ValueError):
        is_valid = False
    if not is_valid:
        raise ValueError("must be an http or https URL")
    return text


class WebhookTerms(Model):
    url: Annotated[str, Field(strict=True, max_length=2000), AfterValidator(_web_address)]
    """A user and password in it are sent as basic authentication."""
    types: Annotated[list[ChangeType], Field(min_length=1, max_length=20)] | None = None
    """By default, all."""
    format: WebhookFormat = "json"
    """`opentravel` sends a hotel's availability and rates, as far as they have changed."""


async def check_address(terms: WebhookTerms, allowed: Networks) -> None:
    """Refuses at once what no delivery could reach. It connects to nothing."""
    try:
        host = httpx.URL(terms.url).raw_host.decode()
        addresses = await asyncio.wait_for(resolve(host), _RESOLVE_SECONDS)
    except OSError:
        return
    if not permitted(addresses, allowed):
        raise InvalidInput("/url", REFUSAL)


def create_webhook(
    database: Database, inventory_id: str, terms: WebhookTerms, by: str, once: Once = NO_KEY
) -> dict[str, Any]:
    """It gets the changes that commit after it."""
    with database.write() as connection:
        header = inventories.lock(connection, inventory_id)
        once.check(connection, inventory_id)
        if terms.format == "opentravel":
            if inventories.details(connection, inventory_id).kind != "hotel":
                raise InvalidInput("/format", "Only a hotel has OpenTravel messages")
            if terms.types:
                raise InvalidInput("/types", "OpenTravel messages follow changes of every type")
        if len(webhooks.listed(connection, inventory_id)) >= MAX_WEBHOOKS:
            raise InvalidInput("", f"An inventory has at most {MAX_WEBHOOKS} webhooks")
        secret = new_secret()
        webhook_id = webhooks.add(
            connection,
            inventory_id,
            changes.latest(connection, header),
            url=terms.url,
            types=" ".join(dict.fromkeys(terms.types or _ALL_TYPES)),
            format=terms.format,
            secret=secret,
            created_by=by,
            refresh_at=time.time() if terms.format == "opentravel" else None,
        )
        (row,) = webhooks.listed(connection, inventory_id, webhook_id)
        document = _document(row) | {"secret": secret}
        once.remember(connection, inventory_id, document, 201)
    return document


def list_webhooks(database: Database, inventory_id: str) -> list[dict[str, Any]]:
    with database.read() as connection:
        inventories.read(connection, inventory_id)
        return list(map(_document, webhooks.listed(connection, inventory_id)))


def delete_webhook(
    database: Database, inventory_id: str, webhook_id: str, once: Once = NO_KEY
) -> dict[str, Any]:
    with database.write() as connection:
        inventories.lock(connection, inventory_id)
        once.check(connection, inventory_id)
        found = webhooks.listed(connection, inventory_id, webhook_id) if is_id(webhook_id) else ()
        if not found:
            raise NotFound(f"There is no webhook {webhook_id[:64]!r}")
        webhooks.remove(connection, inventory_id, webhook_id)
        document = _document(found[0])
        once.remember(connection, inventory_id, document)
    return document


def _document(row: Any) -> dict[str, Any]:
    return {
        "id": row.id,
        "url": _masked(row.url),
        "types": row.types.split(),
        "format": row.format,
        "created_at": to_time(row.created_at),
        "created_by": row.created_by,
        "lag": row.lag,
        "lag_seconds": round(webhooks.lag_seconds(row), 3),
        "delivered_at": row.delivered_at and to_time(row.delivered_at),
        "failures": row.failures,
        "last_error": row.last_error,
        "next_attempt_at": to_time(row.free_at) if row.failures else None,
    }


def _masked(text: str) -> str:
    """A password or a query is often a credential."""
    url = httpx.URL(text)
    hidden = {part: b"***" for part in ("userinfo", "query") if getattr(url, part)}
    return str(url.copy_with(**hidden)) if hidden else text
