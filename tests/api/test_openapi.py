import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.api import examples
from loadtests.rig.processes import ADMIN_KEY
from tests.support.remote import ok

# Each path takes an inventory that exists, or the run would meet little but 404s.
CONFIGURATION = '[parameters]\n"path.inventory_id" = "{kind}"\n"path.booking_id" = "{booking}"\n'
# A long poll would only make the run wait.
CONFIGURATION += '"query.wait_seconds" = 0\n'
CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


def test_the_reference_loads_nothing_from_another_host(sqlite_server):
    page = sqlite_server.client(None).get("/docs").text
    linked = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(linked) >= 2
    assert all(link.startswith("/") and sqlite_server.admin.get(link).is_success for link in linked)


@pytest.mark.parametrize("kind", examples.DEFINITIONS)
@pytest.mark.slow
def test_the_examples_of_one_name_work_together(create, kind):
    remote = create(examples.DEFINITIONS[kind], examples.FORECASTS[kind])
    booked = remote.book(examples.REQUESTS[kind])
    assert remote.amend(booked, **examples.AMENDMENTS[kind])["decision"] == "accept"
    assert len(ok(remote.post("bookings/batch", examples.BATCHES[kind]))["decisions"]) == 1
    assert remote.override(**examples.OVERRIDES[kind])["status"] == "active"


@pytest.mark.parametrize(
    ("database_kind", "kind"),
    [("postgresql", "network"), ("sqlite", "hotel"), ("sqlite", "cargo")],
    indirect=["database_kind"],
)
@pytest.mark.slow
def test_generated_requests_meet_no_server_error_and_no_undocumented_answer(
    create, server, kind, tmp_path
):
    remote = create(examples.DEFINITIONS[kind], examples.FORECASTS[kind])
    booking = remote.book(examples.REQUESTS[kind])["booking_id"]
    (tmp_path / "schemathesis.toml").write_text(
        CONFIGURATION.format(kind=remote.id, booking=booking)
    )
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {ADMIN_KEY}", "--checks", CHECKS),
        *("--seed", "1", "--max-examples", "8", "--phases", "examples,fuzzing"),
        *("--exclude-operation-id", "delete_inventory", "--generation-database", "none"),
        # The worker would call the URLs that are made up.
        *("--exclude-operation-id", "create_webhook"),
        *("--suppress-health-check", "all", "--request-timeout", "120"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-6000:]
    assert "request_failed" not in server.log
