"""The items that this process has offered in the present second."""

import time
from collections.abc import Hashable
from typing import Any

from app.store.inventories import Header


class OfferedLately:
    """Any change to an inventory ends their use at once. Time alone moves prices far more slowly.

    It is used on the event loop only, and never holds more than a second's work.
    """

    def __init__(self) -> None:
        self._second = 0
        self._items: dict[Hashable, dict[Hashable, Any]] = {}

    def of(self, header: Header, now: float, context: Hashable) -> dict[Hashable, Any]:
        """Those of one state of an inventory, to read and to add to."""
        if (second := int(time.time())) != self._second:
            self._second, self._items = second, {}
        moment = int(now) if header.clock is None else now
        key = header.id, header.stamp, header.next_expiry, moment, context
        return self._items.setdefault(key, {})
