"""Runs each page's `curl` examples in order, and checks the answers that it shows."""

import json
import os
import re
import subprocess
from pathlib import Path
from unittest.mock import ANY

import pytest

from app.simulation.experiment import Experiment
from app.simulation.loading import load_scenario
from loadtests.rig.databases import free_port
from loadtests.rig.processes import ADMIN_KEY, YIELDGATE, Process, eventually

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
GUIDES = [page for page in PAGES if "curl $URL" in page.read_text()]
EXAMPLE = re.compile(r"```sh\n(curl .*?)```(?:\n\n```json\n(.*?)```)?", re.DOTALL)
STRICT = 'set -e; curl() { command curl -sS --noproxy "*" --fail-with-body -w "\\n" "$@"; }\n'


def run_examples(text, url):
    """Each example's last answer, beside the one that the page shows."""
    variables = {"URL": url, "KEY": ADMIN_KEY, "AUTH": f"Authorization: Bearer {ADMIN_KEY}"}
    for script, shown in EXAMPLE.findall(text.replace("http://127.0.0.1:8000", url)):
        done = subprocess.run(
            ["bash", "-c", STRICT + script],
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        if shown:
            yield json.loads(done.stdout.splitlines()[-1]), json.loads(shown)


def roughly(shown):
    if isinstance(shown, dict):
        return {name: roughly(value) for name, value in shown.items()}
    if isinstance(shown, list):
        return list(map(roughly, shown))
    if isinstance(shown, str) and re.fullmatch("[0-9a-f]{24}", shown):
        return ANY
    return pytest.approx(shown, rel=0.01) if isinstance(shown, float) else shown


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guides_examples_give_the_answers_shown(sqlite_server, page):
    pairs = list(run_examples(page.read_text(), sqlite_server.url))
    assert pairs
    for answer, shown in pairs:
        assert answer == roughly(shown)


@pytest.mark.slow
def test_the_demo_stays_up_and_answers_the_readmes_request_and_its_own():
    port = free_port()
    with Process([*YIELDGATE, "demo", "--port", str(port)], "") as demo:
        eventually(lambda: "Ctrl-C" in demo.log or demo.process.poll(), 300)
        assert "Gain over FCFS" in demo.log
        url = f"http://127.0.0.1:{port}"
        ((answer, shown),) = run_examples((ROOT / "README.md").read_text(), url)
        assert answer == roughly(shown) | {"opportunity_cost": ANY, "controls_version": ANY}
        printed = re.search(r"curl .*?\n\n", demo.log, re.DOTALL)[0]
        assert '"accept"' in subprocess.check_output(["bash", "-c", STRICT + printed], text=True)
        demo.process.terminate()
        assert demo.process.wait(60) == 0


def test_the_scenario_in_the_guide_runs(tmp_path):
    text = (ROOT / "docs/guides/simulating.md").read_text()
    (tmp_path / "mine.json").write_text(re.search(r"```json\n(.*?)```", text, re.DOTALL)[1])
    experiment = Experiment.of(
        load_scenario(str(tmp_path / "mine.json")), ["fcfs", "dynamic"], (), 5, 0
    )
    fcfs, dynamic = experiment.report(None, lambda _: None)["policies"]
    assert fcfs["revenue"]["mean"] < dynamic["revenue"]["mean"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
