"""A hotel from an uploaded export, and the lease on its backtest."""

import secrets
from contextlib import closing

import pytest

from app.services.inventory.backtests import get_backtest
from app.store import backtests
from tests.support.documents import hotel
from tests.support.local import Local
from tests.support.remote import Remote, ok, refused

EXPORT = """booked_at,arrival,nights,revenue,room_type,status
2024-01-05,2024-03-02,2,180,STD,confirmed
2024-01-06,2024-03-02,1,150,"Sea, view",confirmed
2024-01-07,2024-03-09,1,90,STD,poof
"""


def test_a_preview_lists_statuses_and_room_types_and_refuses_what_is_no_table(sqlite_server):
    path = "/v1/admin/export-previews"
    found = ok(sqlite_server.admin.post(path, content=EXPORT))
    assert found["statuses"] == [
        {"word": "confirmed", "rows": 2, "meaning": "confirmed"},
        {"word": "poof", "rows": 1, "meaning": None},
    ]
    assert [each["word"] for each in found["room_types"]] == ["STD", "Sea, view"]
    assert (found["report"]["imported"], found["simulated_from"]) == (2, "2024-01-05")
    assert "PDF" in refused(sqlite_server.admin.post(path, content="%PDF-1.7"), 422)


@pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)
def test_a_hotel_is_made_once_with_its_rooms_by_type_and_its_bookings(server, audited):
    inn = Remote(server, f"t-{secrets.token_hex(6)}")
    query = {"rooms": ["STD=4", "Sea, view=1"], "simulated_time": "2024-02-01T00:00:00Z"}

    def create(key, **changes):
        headers = {"Idempotency-Key": key}
        path = f"{inn.admin}/from-export"
        return inn.http.post(path, content=EXPORT, params=query | changes, headers=headers)

    refused(create("first", rooms="many"), 422, "/rooms")
    first, again = create("first"), create("first")
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    refused(create("second"), 409)
    assert inn.sold() == {"STD/2024-03-02": 1, "STD/2024-03-03": 1, "Sea, view/2024-03-02": 1}
    assert inn.get("changes")["items"][0]["data"]["action"] == "import"
    assert "command line" not in {each["by"] for each in inn.get_admin("edits")["items"]}
    assert audited(inn) == []


def test_only_the_last_to_claim_the_latest_backtest_can_save_it(database_url):
    inn = Local(database_url, "inn")
    inn.define(hotel())
    with closing(inn.database):
        with inn.database.write() as connection:
            backtests.queue(connection, "inn", 100)
            queued = backtests.next_claimable(connection)
            dead = backtests.claim(connection, queued, -1)
            assert backtests.claim(connection, queued, 600) is None
            heir = backtests.claim(connection, backtests.next_claimable(connection), 600)
            assert backtests.next_claimable(connection) is None
            assert not backtests.save(connection, dead, progress=0.9)
            assert backtests.save(connection, heir, progress=0.5)
            backtests.queue(connection, "inn", 80)
            assert not backtests.save(connection, heir, progress=0.6)
        latest = get_backtest(inn.database, "inn")
    assert (latest["status"], latest["rooms_percent"], latest["progress"]) == ("queued", 80, 0)
