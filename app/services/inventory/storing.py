"""The definition and the forecast of an import, stored along with whatever else it brings."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.domain.errors import Conflict, PreconditionFailed
from app.domain.inventory.base import AnyInventory
from app.services.inventory.editors import LOCAL_IMPORT, Editor
from app.services.inventory.preconditions import Preconditions
from app.services.inventory.reading import check_definition, read_forecast
from app.services.inventory.versions import NewDefinition, NewForecast, summary_of
from app.store import claims, inventories
from app.store.engine.database import Connection, Database
from app.store.inventories import Header


class ImportedDocuments:
    def __init__(
        self,
        inventory_id: str,
        inventory: AnyInventory,
        is_redefined: bool,
        forecast: bytes | None,
        editor: Editor = LOCAL_IMPORT,
    ) -> None:
        self._id, self._inventory, self._editor = inventory_id, inventory, editor
        self._definition = NewDefinition(inventory_id, inventory) if is_redefined else None
        self._forecast = NewForecast(inventory, forecast) if forecast else None

    @contextmanager
    def transaction(self, database: Database) -> Iterator[tuple[Connection, Header]]:
        if self._definition:
            self._definition.compare_early(database)
        try:
            with claims.exclusive(database, self._id, summary_of(self._inventory)) as held:
                yield held
        except (PreconditionFailed, claims.Overtaken):
            raise Conflict("The inventory changed during the import; run it again") from None

    def check(
        self,
        connection: Connection,
        header: Header,
        same_definition: Preconditions,
        same_forecast: Preconditions,
    ) -> Header:
        """Among the rest, that nobody has changed what the files were read for."""
        if self._forecast:
            same_forecast.check("forecast", lambda: read_forecast(connection, header))
            self._forecast.compare(connection, header)
        if self._definition:
            self._definition.check(connection, header, same_definition)
        else:
            check_definition(connection, header, same_definition)
        # That may have let holds expire. A new inventory may have no row yet.
        return inventories.lock(connection, self._id) if header.definition_version else header

    def store(self, connection: Connection) -> Header:
        """After `check`. The inventory's row as it then stands."""
        if self._definition:
            self._definition.store(connection, self._editor)
        if self._forecast:
            self._forecast.store(connection, inventories.lock(connection, self._id), self._editor)
        return inventories.lock(connection, self._id)
