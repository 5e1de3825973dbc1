"""Holds the manual's lists of settings, commands, reasons, metrics and policies to the code."""

import ast
import json
import re
from pathlib import Path

import pytest
from typer.main import get_command

from app.cli.main import app
from app.domain.controls import policies
from app.optimize.registry import CARGO_POLICIES, SEAT_POLICIES
from app.settings import Settings
from app.simulation.builtin import BUILT_IN
from app.simulation.experiment import Experiment
from app.simulation.loading import load_scenario
from docs import generate

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def rows(page, heading=None):
    """The cells of the tables on a page, or under one of its headings."""
    text = (DOCS / page).read_text()
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    bodies = re.findall(r"^\|---.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    lines = "".join(bodies).splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def names(cell):
    return re.findall("`([^`]+)`", cell)


def listed(page, heading=None):
    return {name for row in rows(page, heading) for name in names(row[0])}


def test_the_generated_pages_are_current():
    for page, text in generate.pages().items():
        assert page.read_text() == text, "Run `make docs`"


def test_every_setting_is_listed_with_its_default():
    shown = {names(name)[0].lower(): default for name, default, _ in rows("reference/settings.md")}
    assert shown.keys() == Settings.model_fields.keys()
    for name, field in Settings.model_fields.items():
        if field.default and not isinstance(field.default, Path):
            assert shown[name] == f"`{field.default}`".replace(".0`", "`")


def test_every_command_in_the_manual_has_the_options_that_it_is_given():
    commands = dict(generate.commands()) | {"yieldgate": get_command(app)}
    calls = [
        call
        for page in (*ROOT.glob("*.md"), *DOCS.rglob("*.md"))
        for call in re.findall(
            r"(?:^|[`(])(yieldgate [^`\n|#)]+)", page.read_text().replace("\\\n", ""), re.MULTILINE
        )
    ]
    assert calls
    for call in calls:
        name = max((name for name in commands if f"{call} ".startswith(f"{name} ")), key=len)
        assert name != "yieldgate" or call.split()[1] in ("keys", "--version"), call
        options = {flag for option in commands[name].params for flag in option.opts}
        assert set(re.findall(r" (--[a-z-]+)", call)) <= options | {"--help"}, call


def reasons_in(files):
    """The words that the code gives to a decision or to a booking's move, or calls a `reason`."""
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    assigned = [(ast.unparse(n.targets[0]), n.value) for n in nodes if isinstance(n, ast.Assign)]
    constants = {name: value for name, value in assigned if name.isupper()}
    given = [value for name, value in assigned if name == "reason"]
    for node in nodes:
        if isinstance(node, ast.keyword) and node.arg == "reason":
            given.append(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("Decision", "Move"):
            given += node.args[1:2]
    for value in given:
        for part in ast.walk(value):
            word = constants.get(part.id) if isinstance(part, ast.Name) else part
            if isinstance(word, ast.Constant) and isinstance(word.value, str):
                yield word.value


def test_every_reason_is_explained():
    reasons = set(
        reasons_in([*ROOT.glob("app/domain/**/*.py"), *ROOT.glob("app/services/**/*.py")])
    )
    page = "reference/reasons.md"
    assert listed(page) - listed(page, "Warnings") == reasons


def test_every_metric_is_explained(sqlite_server):
    exposed = sqlite_server.admin.get("/metrics").text
    metrics = set(re.findall(r"^# TYPE yieldgate_(\w+)", exposed, re.MULTILINE))
    stamps = {name for name in metrics if name.endswith("_created")}
    assert listed("operating/monitoring.md", "Metrics") == metrics - stamps


def test_every_policy_is_listed_with_its_options():
    classes = {
        each.model_fields["name"].default: each
        for each in vars(policies).values()
        if isinstance(each, type) and issubclass(each, policies.Policy)
    }
    table = rows("reference/policies.md", "All policies")
    shown = {names(name)[0]: set(names(options)) for name, _, options in table}
    assert shown.keys() == {*SEAT_POLICIES, *CARGO_POLICIES}
    for name, options in shown.items():
        defaults = classes[name](name=name).model_dump(exclude={"name", "buy_down_weight"})
        assert options == {
            option if value is None else f"{option}={json.dumps(value)}".replace('"', "")
            for option, value in defaults.items()
        }


def test_every_scenario_is_listed():
    assert listed("guides/simulating.md", "Scenarios") >= BUILT_IN.keys()


def test_each_model_of_the_thesis_has_its_module_and_suits_its_scenario():
    mapped = set()
    for _, _, chosen, modules, scenario in rows("reference/thesis.md", "Models"):
        assert all((ROOT / "app/optimize" / module).is_file() for module in names(modules))
        Experiment.of(load_scenario(*names(scenario)), names(chosen), (), 1, 0).check()
        mapped.update(names(chosen))
    assert {*SEAT_POLICIES, *CARGO_POLICIES} - mapped == {"choice-lp"}


@pytest.mark.parametrize("row", rows("reference/thesis.md", "Results"), ids=lambda row: row[0])
def test_each_result_of_the_thesis_has_a_command_that_the_simulator_takes(row):
    (command,) = names(row[-1])
    chosen, sweeps = (re.findall(rf"--{flag} (\S+)", command) for flag in ("policy", "sweep"))
    experiment = Experiment.of(load_scenario(command.split()[2]), chosen, sweeps, 1, 0)
    experiment.check()
    assert experiment.total_runs
