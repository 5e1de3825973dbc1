"""The keys that sign offers' ids. All processes derive them from one secret in the database."""

import asyncio
from hashlib import blake2b

from app.store import offers
from app.store.engine.database import Database
from app.store.inventories import Header


class OfferKeys:
    def __init__(self, database: Database) -> None:
        self._database, self._secret = database, b""

    async def of(self, header: Header) -> bytes:
        """No other inventory has the same, nor a later one with the same id."""
        self._secret = self._secret or await asyncio.to_thread(self._read)
        return blake2b(f"{header.id} {header.created_at!r}".encode() + self._secret).digest()

    def _read(self) -> bytes:
        with self._database.read() as connection:
            return offers.signing_key(connection)
