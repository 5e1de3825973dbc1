"""Statements that take many rows at once.

The drivers' `executemany` runs a statement a row, and hands back the interpreter's lock each
time. Here PostgreSQL gets the rows as one JSON array, and SQLite as one VALUES list.
"""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any

import orjson
from sqlalchemy import Connection, Table
from sqlalchemy.dialects import postgresql

Rows = Sequence[Sequence[Any]]

_SQLITE_ROWS = 128


class Bulk:
    """SQL in which `{rows}` stands for a table `r` of the given columns."""

    def __init__(self, table: Table, columns: Sequence[str], sql: str) -> None:
        self.columns, self._sql = tuple(columns), sql
        dialect = postgresql.dialect()  # type: ignore[no-untyped-call]
        typed = ", ".join(f'"{c}" {table.c[c].type.compile(dialect)}' for c in columns)
        self.postgresql = sql.format(rows=f"json_to_recordset(%s) AS r({typed})")
        self.sqlite = cache(self._sqlite)

    @classmethod
    def insert(cls, table: Table, on_conflict: str = "") -> "Bulk":
        """Rows hold all the table's columns, in order."""
        names = ", ".join(f'"{column.name}"' for column in table.c)
        sql = f"INSERT INTO {table.name} ({names}) SELECT * FROM {{rows}} WHERE true {on_conflict}"
        # SQLAlchemy's names are a subclass of str, which orjson refuses as a key.
        return cls(table, [str.__str__(column.name) for column in table.c], sql)

    def run(self, connection: Connection, rows: Rows) -> list[Any]:
        """What the statement returns, if anything."""
        if not rows:
            return []
        if connection.dialect.name != "sqlite":
            return _execute(connection, self.postgresql, (self.as_json(rows),))
        found = []
        for start in range(0, len(rows), _SQLITE_ROWS):
            part = rows[start : start + _SQLITE_ROWS]
            found += _execute(connection, self.sqlite(len(part)), tuple(chain.from_iterable(part)))
        return found

    def as_json(self, rows: Rows) -> str:
        columns = self.columns
        return orjson.dumps([dict(zip(columns, row, strict=False)) for row in rows]).decode()

    def _sqlite(self, count: int) -> str:
        named = ", ".join(f'column{n} AS "{name}"' for n, name in enumerate(self.columns, 1))
        values = ", ".join([f"({', '.join('?' * len(self.columns))})"] * count)
        return self._sql.format(rows=f"(SELECT {named} FROM (VALUES {values})) AS r")


def write_all(connection: Connection, writes: Sequence[tuple[Bulk, Rows]]) -> None:
    """Independent writes. On PostgreSQL they share one round trip."""
    writes = [(bulk, rows) for bulk, rows in writes if rows]
    if connection.dialect.name == "sqlite" or len(writes) < 2:
        for bulk, rows in writes:
            bulk.run(connection, rows)
        return
    steps = ", ".join(f"w{n} AS ({bulk.postgresql})" for n, (bulk, _) in enumerate(writes))
    _execute(connection, f"WITH {steps} SELECT", tuple(b.as_json(rows) for b, rows in writes))


def _execute(connection: Connection, sql: str, parameters: tuple[Any, ...]) -> list[Any]:
    result = connection.exec_driver_sql(sql, parameters)
    return list(result.fetchall()) if result.returns_rows else []
