"""Validates each kind of OpenTravel message that the service writes against XML schemas.

    python -m loadtests.opentravel_schemas SCHEMA.xsd...

The schemas have licences of their own, so they are given by path. It exits with 1 if a message is
valid against none of those that declare it.
"""

import sys
from collections.abc import Iterator

from lxml import etree

from app.opentravel.writing import NAMESPACE
from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import Server

_PATH = "/v1/inventories/inn/opentravel"
_HOTEL = {
    "kind": "hotel",
    "currency": "EUR",
    "timezone": "Europe/Rome",
    "simulated_time": "2030-01-01T00:00:00Z",
    "room_types": [{"id": "STD", "rooms": 10}],
    "rate_classes": [{"id": "rack", "nightly_rate": 120}],
    "max_stay_nights": 7,
    "booking_window_days": 30,
}
_RESERVATION = f"""<OTA_HotelResNotifRQ xmlns="{NAMESPACE}"><HotelReservations>
<HotelReservation ResStatus="Reserved"><UniqueID Type="14" ID="A1"/><RoomStays><RoomStay>
<RoomTypes><RoomType RoomTypeCode="STD"/></RoomTypes><TimeSpan Start="2030-01-10" Duration="P2N"/>
</RoomStay></RoomStays></HotelReservation>
<HotelReservation ResStatus="Reserved"><UniqueID Type="14" ID="unknown"/></HotelReservation>
<HotelReservation ResStatus="Cancelled"><UniqueID Type="15" ID="A2"/></HotelReservation>
</HotelReservations></OTA_HotelResNotifRQ>"""
_COUNTS = f"""<OTA_HotelInvCountNotifRQ xmlns="{NAMESPACE}"><Inventories><Inventory>
<StatusApplicationControl Start="2030-01-10" End="2030-01-12" InvTypeCode="STD"/>
<InvCounts><InvCount CountType="2" Count="10"/></InvCounts>
</Inventory></Inventories></OTA_HotelInvCountNotifRQ>"""


def messages(server: Server) -> Iterator[tuple[str, bytes]]:
    server.create("inn", _HOTEL)
    for name, body in (("reservations", _RESERVATION), ("counts", _COUNTS)):
        yield f"{name}, taken", server.admin.post(_PATH, content=body).content
        unknown = body.replace("STD", "TENT")
        yield f"{name}, refused", server.admin.post(_PATH, content=unknown).content
    yield "no message", server.admin.post(_PATH, content="?").content
    for route in ("availability", "availability?restrictions=false", "rates"):
        yield route, server.admin.get(f"{_PATH}/{route}").content


def main(paths: list[str]) -> int:
    schemas = {path: etree.XMLSchema(etree.parse(path)) for path in paths}
    failed = False
    with scratch_database("sqlite") as url, Server(url, "--no-worker") as server:
        for name, body in messages(server):
            root, verdicts = etree.fromstring(body), []
            print(f"{etree.QName(root).localname} ({name})")
            for path, schema in schemas.items():
                if schema.validate(root):
                    verdicts.append(True)
                    print(f"  {path}: valid")
                elif schema.error_log[0].type_name == "SCHEMAV_CVC_ELT_1":
                    print(f"  {path}: not declared")
                else:
                    verdicts.append(False)
                    print(f"  {path}: INVALID. {schema.error_log[0].message}")
            failed |= bool(verdicts) and not any(verdicts)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
