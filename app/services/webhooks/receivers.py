"""Signed POSTs to one receiver. No proxy is used, and no redirect is followed."""

import asyncio
import hmac
import secrets
import socket
import time
from base64 import b64decode, b64encode
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import httpcore
import httpx

from app.services.webhooks.addresses import REFUSAL, permitted
from app.settings import Networks

_SECRET_PREFIX = "whsec_"
# Standard Webhooks asks for 24 to 64.
_SECRET_BYTES = 32
# Far more than any acknowledgement. The rest is not read.
_MOST_ANSWER_BYTES = 65_536
# A name's next address is tried after this long, so that one dead address does not use up the time.
_NEXT_ADDRESS_SECONDS = 3

_tls = cache(httpx.create_ssl_context)


class Message(NamedTuple):
    id: str
    content_type: str
    body: bytes


class NotDelivered(Exception):
    """Its message is listed and logged, so it holds nothing of the URL."""


def new_secret() -> str:
    return _SECRET_PREFIX + b64encode(secrets.token_bytes(_SECRET_BYTES)).decode()


def signature_headers(secret: str, message: Message) -> dict[str, str]:
    """As in the Standard Webhooks specification."""
    key, now = b64decode(secret.removeprefix(_SECRET_PREFIX)), str(int(time.time()))
    digest = hmac.digest(key, f"{message.id}.{now}.".encode() + message.body, "sha256")
    return {
        "webhook-id": message.id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{b64encode(digest).decode()}",
    }


async def resolve(host: str) -> list[str]:
    """Its numeric addresses. Raises `OSError`."""
    # As bytes, since a name that is too long would otherwise fail as bad Unicode.
    found = await asyncio.to_thread(socket.getaddrinfo, host.encode(), None, 0, socket.SOCK_STREAM)
    return list(dict.fromkeys(str(address[0]) for *_, address in found))


class Receiver:
    """It keeps its connection open from one message to the next."""

    def __init__(self, url: str, secret: str, allowed: Networks, timeout_seconds: float) -> None:
        parsed, self._secret, self._timeout_seconds = httpx.URL(url), secret, timeout_seconds
        self._url = httpcore.URL(
            scheme=parsed.raw_scheme, host=parsed.raw_host, port=parsed.port, target=parsed.raw_path
        )
        self._headers = {"host": parsed.netloc.decode(), "user-agent": "yieldgate"}
        if parsed.userinfo:
            credentials = b64encode(f"{parsed.username}:{parsed.password}".encode())
            self._headers["authorization"] = f"Basic {credentials.decode()}"
        self._pool = httpcore.AsyncConnectionPool(
            ssl_context=_tls() if parsed.scheme == "https" else None,
            network_backend=_CheckedNetwork(allowed),
        )

    async def post(self, message: Message) -> bytes:
        """The start of the answer's body. Raises `NotDelivered` unless its status is 2xx."""
        try:
            async with asyncio.timeout(self._timeout_seconds):
                return await self._exchange(message)
        except TimeoutError:
            raise NotDelivered(f"No answer within {self._timeout_seconds:g} seconds") from None
        except (httpcore.ConnectError, OSError) as error:
            raise NotDelivered(f"No connection: {error}") from None
        except (httpcore.NetworkError, httpcore.ProtocolError):
            raise NotDelivered("The connection ended without an answer in HTTP") from None

    async def close(self) -> None:
        await self._pool.aclose()

    async def _exchange(self, message: Message) -> bytes:
        headers = self._headers | signature_headers(self._secret, message)
        sent = [*headers.items(), ("content-type", message.content_type)]
        async with self._pool.stream("POST", self._url, headers=sent, content=message.body) as got:
            if not 200 <= got.status < 300:
                hint = ", and redirects are not followed" if 300 <= got.status < 400 else ""
                raise NotDelivered(f"The receiver answered {got.status}{hint}")
            body = b""
            async for part in got.aiter_stream():
                if len(body := body + part) > _MOST_ANSWER_BYTES:
                    break
            return body


class _CheckedNetwork(httpcore.AnyIOBackend):
    """Connects to the very address that it has checked, whatever the name resolves to later."""

    def __init__(self, allowed: Networks) -> None:
        self._allowed = allowed

    async def connect_tcp(self, host: str, port: int, *_: Any, **__: Any) -> Any:
        addresses = permitted(await resolve(host), self._allowed)
        if not addresses:
            raise NotDelivered(REFUSAL)
        for address in addresses[:-1]:
            with suppress(httpcore.ConnectError, httpcore.ConnectTimeout):
                return await super().connect_tcp(address, port, _NEXT_ADDRESS_SECONDS)
        return await super().connect_tcp(addresses[-1], port)
