"""Generates the two clients as their guide says, and runs the guide's programs with them."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.api import examples
from loadtests.rig.processes import ADMIN_KEY
from tests.support.requirements import missing

GUIDE = (Path(__file__).parents[2] / "docs/guides/clients.md").read_text()
NODE_MODULES = Path(__file__).with_name("typescript") / "node_modules"


def blocks(heading, language):
    section = GUIDE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)


def follow(heading, language, file, server, folder):
    """What the section's program prints."""
    (folder / file).write_text(*blocks(heading, language))
    variables = {
        "URL": server.url,
        "KEY": ADMIN_KEY,
        "NO_PROXY": "*",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    for script in blocks(heading, "sh"):
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_python_client_runs_the_guide_and_serves_every_kind(
    sqlite_server, tmp_path, monkeypatch
):
    printed = follow("Python", "python", "book.py", sqlite_server, tmp_path)
    assert [printed] == blocks("What both print", "text")

    monkeypatch.syspath_prepend(os.fspath(tmp_path))
    models = importlib.import_module("yieldgate_client.models")
    assert [name for name in models.__all__ if re.search(r"Type\d|AdditionalProp|_", name)] == []
    client = importlib.import_module("yieldgate_client").AuthenticatedClient(
        sqlite_server.url, ADMIN_KEY, httpx_args={"trust_env": False}
    )

    def call(operation, *path, **body):
        module = importlib.import_module(f"yieldgate_client.api.{operation}")
        response = module.sync_detailed(*path, client=client, **body)
        assert response.status_code < 300, response.content
        return response.parsed

    def model(kind, suffix):
        return getattr(models, kind.title() + suffix)

    for kind, example in examples.DEFINITIONS.items():
        name, definition = f"generated-{kind}", model(kind, "Definition").from_dict(example)
        defined = call("inventories.put_inventory", name, body=definition)
        assert isinstance(defined, model(kind, "Definition"))
        forecast = model(kind, "Forecast").from_dict(examples.FORECASTS[kind])
        assert call("inventories.put_forecast", name, body=forecast).version == 1
        assert isinstance(call("inventories.get_forecast", name), model(kind, "Forecast"))
        request = model(kind, "Request").from_dict(examples.REQUESTS[kind])
        booking = call("decisions.create_booking", name, body=request).booking_id
        changes = model(kind, "RequestChanges")(reference="changed")
        assert changes.to_dict() == {"reference": "changed"}
        assert call("bookings.amend_booking", name, booking, body=changes).decision == "accept"
        assert call("bookings.cancel_booking", name, booking).status == "cancelled"


@pytest.mark.slow
def test_the_typescript_client_compiles_and_runs_the_guide(sqlite_server, tmp_path):
    if not NODE_MODULES.is_dir():
        missing("No TypeScript: run `npm ci` in tests/api/typescript")
    (tmp_path / "node_modules").symlink_to(NODE_MODULES)
    printed = follow("TypeScript", "ts", "book.mts", sqlite_server, tmp_path)
    assert [printed] == blocks("What both print", "text")


def test_every_schema_has_a_plain_name_and_every_reference_leads_to_one(sqlite_server):
    response = sqlite_server.admin.get("/openapi.json")
    names = response.json()["components"]["schemas"].keys()
    # Two models of one name would both get their module's path in it.
    assert [name for name in names if not re.fullmatch("[A-Z][A-Za-z]+", name)] == []
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', response.text)) <= names
