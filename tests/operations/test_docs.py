"""Runs each page's examples in order, and checks the answers that it shows."""

import json
import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import ANY

import pytest
from markdown.extensions.toc import slugify

from app.simulation.experiment import Experiment
from app.simulation.loading import load_scenario
from loadtests.rig.databases import free_port
from loadtests.rig.processes import YIELDGATE, Process, eventually
from tests.support.examples import (
    RUN_ALL,
    check_answer,
    has_examples,
    last_answer,
    prints,
    roughly,
    run_examples,
    run_shell,
)

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
# The README needs the demo, and webhooks need a receiver.
RUN_ELSEWHERE = (ROOT / "README.md", ROOT / "docs/guides/webhooks.md")


def with_examples():
    for page in PAGES:
        if has_examples(text := page.read_text()) and page not in RUN_ELSEWHERE:
            marks = [pytest.mark.slow] if RUN_ALL in text else []
            yield pytest.param(page, id=f"{page.parent.name}/{page.name}", marks=marks)


@pytest.mark.parametrize("page", list(with_examples()))
def test_a_pages_examples_give_the_answers_shown(sqlite_server, page, tmp_path):
    answers = run_examples(
        page.read_text(), sqlite_server.url, sqlite_server.database_url, tmp_path
    )
    assert answers
    for answer in answers:
        check_answer(*answer)


def test_no_two_pages_define_the_same_inventory():
    """They share a server, here as for a reader."""
    defined = [set(re.findall(r"PUT \S*/inventories/([\w-]+)", page.read_text())) for page in PAGES]
    assert sum(map(len, defined)) == len(set().union(*defined)) > 10


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("Gain: 1,205 ...\n  in 12 weeks", True),
        ("Gain: 1,300", False),
        ("in 13 weeks", False),
        ("in 12 weeks ... Gain", False),
    ],
)
def test_printed_text_is_held_to_what_is_shown(shown, same):
    assert prints("Gain:   1,200 EUR in 12\nweeks", shown) == same


@pytest.mark.slow
def test_the_demo_stays_up_and_answers_the_readmes_request_and_its_own():
    port = free_port()
    with Process([*YIELDGATE, "demo", "--port", str(port)], "") as demo:
        eventually(lambda: "Ctrl-C" in demo.log or demo.process.poll(), 300)
        assert "Gain over FCFS" in demo.log
        url = f"http://127.0.0.1:{port}"
        ((answer, _, shown),) = run_examples((ROOT / "README.md").read_text(), url)
        moving = {"opportunity_cost": ANY, "controls_version": ANY}
        assert last_answer(answer) == roughly(json.loads(shown)) | moving
        printed = re.search(r"curl .*?\n\n", demo.log, re.DOTALL)[0]
        assert '"accept"' in run_shell(printed, url)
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
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [slugify(heading, "-") for heading in headings]


@pytest.mark.slow
def test_the_site_builds_strictly_and_loads_nothing_from_another_host(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    html = "".join(page.read_text() for page in tmp_path.rglob("*.html"))
    loaded = re.findall(r'<(?:link|script|img)\b[^>]*?(?:href|src)="(.*?)"', html)
    assert loaded
    assert [address for address in loaded if "//" in address] == []
