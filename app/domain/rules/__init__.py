"""The forms that controls take. Importing this package makes each known to `packing`."""

from app.domain.rules.bid_prices import BidPrices, ResolvingPrices
from app.domain.rules.bid_tables import BidTables
from app.domain.rules.cabin_tables import CabinTable, CabinTables
from app.domain.rules.hold_grids import HoldGrids
from app.domain.rules.limits import NestedLimits, PartitionedLimits

__all__ = [
    "BidPrices",
    "BidTables",
    "CabinTable",
    "CabinTables",
    "HoldGrids",
    "NestedLimits",
    "PartitionedLimits",
    "ResolvingPrices",
]
