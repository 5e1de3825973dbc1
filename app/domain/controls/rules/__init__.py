"""The forms that controls take. Importing this package makes each known to `packing`."""

from app.domain.controls.rules.bid_prices import BidPrices, ResolvingPrices
from app.domain.controls.rules.bid_tables import BidTables
from app.domain.controls.rules.cabin_tables import CabinTable, CabinTables
from app.domain.controls.rules.cargo_grids import CargoGrids
from app.domain.controls.rules.joint_table import JointTable
from app.domain.controls.rules.limits import NestedLimits, PartitionedLimits
from app.domain.controls.rules.pool_tables import PoolTables
from app.domain.controls.rules.rising_cabin_table import RisingCabinTable

__all__ = [
    "BidPrices",
    "BidTables",
    "CabinTable",
    "CabinTables",
    "CargoGrids",
    "JointTable",
    "NestedLimits",
    "PartitionedLimits",
    "PoolTables",
    "ResolvingPrices",
    "RisingCabinTable",
]
