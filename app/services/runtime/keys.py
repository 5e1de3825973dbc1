"""API keys. Only their SHA-256 digests are stored."""

import json
import os
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Literal

from app.domain.errors import InvalidInput, NotFound
from app.domain.fields import Name
from app.domain.parsing import parse
from app.settings import Settings
from app.store import api_keys
from app.store.engine.database import Database
from app.store.ids import new_id
from app.store.inventories import is_inventory_id

Role = Literal["admin", "booking", "viewer"]

# A flood of wrong keys must not become a flood of queries.
_RECHECK_SECONDS = 0.05


@dataclass(frozen=True, slots=True)
class Caller:
    name: str
    role: str
    inventories: frozenset[str] | None = None
    """None: all of them."""

    @property
    def is_read_only(self) -> bool:
        return self.role == "viewer"

    def may_use(self, inventory_id: str) -> bool:
        return self.inventories is None or inventory_id in self.inventories


class KeyRing:
    """The keys in force. Those from the environment are never stored, so a new one replaces it."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        configured = (
            (settings.viewer_key, "viewer"),
            (settings.booking_key, "booking"),
            (settings.admin_key, "admin"),
        )
        self._configured = {
            _digest(key.get_secret_value().strip()): Caller(f"YIELDGATE_{role.upper()}_KEY", role)
            for key, role in configured
            if key
        }
        self._callers = dict(self._configured)
        self._read_at = -_RECHECK_SECONDS
        self.recent: dict[bytes, Caller] = {}
        """By Authorization header: those admitted since the last reload, to spare them a digest."""

    def caller(self, key: str) -> Caller | None:
        return self._callers.get(_digest(key))

    def may_be_behind(self) -> bool:
        return time.monotonic() - self._read_at > _RECHECK_SECONDS

    def reload(self) -> None:
        # Also where the database does not answer, so that headers cannot pile up.
        self._read_at, self.recent = time.monotonic(), {}
        stored = {
            row.digest: Caller(
                row.name,
                row.role,
                frozenset(json.loads(row.inventories)) if row.inventories else None,
            )
            for row in list_keys(self._database)
            if row.revoked_at is None
        }
        self._callers = stored | self._configured
        self.recent = {}


def create_key(
    database: Database, role: Role, name: str | None, inventories: Sequence[str] = ()
) -> tuple[str, str]:
    """The new key's id, and the key itself, which cannot be shown again."""
    for inventory_id in inventories:
        if not is_inventory_id(inventory_id):
            raise InvalidInput("", f"{inventory_id!r} cannot be the id of an inventory")
    key = _new_key()
    return _store(database, key, role, name and parse(Name, name), inventories), key


def list_keys(database: Database) -> Sequence[Any]:
    with database.read() as connection:
        return api_keys.listed(connection)


def revoke_key(database: Database, key_id: str) -> None:
    if key_id not in {row.id for row in list_keys(database)}:
        raise NotFound(f"There is no key with the id {key_id!r}")
    with database.write() as connection:
        api_keys.revoke(connection, key_id)


def ensure_admin_key(database: Database, settings: Settings) -> bool:
    """Makes the first admin key if none was ever configured. True if it did."""
    if settings.admin_key or any(row.role == "admin" for row in list_keys(database)):
        return False
    path = settings.admin_key_file
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # The file comes first: a key that is stored but was never written down would lock users out.
    if not local_admin_key(settings):
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            file.write(_new_key() + "\n")
            file.flush()
            os.fsync(file.fileno())
    _store(database, local_admin_key(settings) or "", "admin", "first-admin", ())
    return True


def local_admin_key(settings: Settings) -> str | None:
    """The key that commands on this machine use."""
    if settings.admin_key:
        return settings.admin_key.get_secret_value().strip()
    try:
        return settings.admin_key_file.read_text("utf-8-sig").strip() or None
    except OSError:
        return None


def _store(
    database: Database, key: str, role: str, name: str | None, inventories: Sequence[str]
) -> str:
    key_id = new_id()
    name = name or f"{role}-{key_id[8:14]}"
    with database.write() as connection:
        api_keys.add(connection, inventories, id=key_id, name=name, role=role, digest=_digest(key))
    return key_id


def _new_key() -> str:
    return f"yg_{secrets.token_urlsafe(32)}"


def _digest(key: str) -> str:
    return sha256(key.encode()).hexdigest()
