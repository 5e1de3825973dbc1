"""Runs the shell examples of a page of the manual. CONTRIBUTING.md says how to write them."""

import json
import re
import shlex
import subprocess
from unittest.mock import ANY

import pytest

from loadtests.rig.processes import ADMIN_KEY, YIELDGATE, environment

RUN_ALL = "<!-- The tests run every sh block of this page. -->"
EXAMPLE = re.compile(r"```sh\n(.*?)```(?:\n\n```(json|text|xml)\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
END = "\f"
PRELUDE = f"""set -e
curl() {{ command curl -sS --noproxy "*" --fail-with-body -w "\\n" "$@"; }}
yieldgate() {{ {shlex.join(YIELDGATE)} "$@"; }}
"""


def has_examples(text):
    return RUN_ALL in text or re.search(r"```sh\ncurl [^`]*\$URL", text)


def run_shell(script, url, database_url="", folder=None):
    variables = {"URL": url, "KEY": ADMIN_KEY, "AUTH": f"Authorization: Bearer {ADMIN_KEY}"}
    done = subprocess.run(
        ["bash", "-c", PRELUDE + script],
        env=environment(database_url, data_dir=folder or "") | variables,
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout.split(END)[-1] + done.stderr
    return done.stdout


def run_examples(text, url, database_url="", folder=None):
    """In one shell. Each example that shows an answer gives (printed, language, shown)."""
    examples = EXAMPLE.findall(text.replace("http://127.0.0.1:8000", url))
    examples = [each for each in examples if RUN_ALL in text or each[0].startswith("curl ")]
    script = "".join(f"{commands}printf '{END}'\n" for commands, _, _ in examples)
    printed = run_shell(script, url, database_url, folder).split(END)[:-1]
    return [
        (output, language, shown)
        for output, (_, language, shown) in zip(printed, examples, strict=True)
        if shown
    ]


def check_answer(printed, language, shown):
    if language == "json":
        expected = json.loads(shown)
        assert fields_shown(last_answer(printed), expected) == roughly(expected)
    else:
        assert prints(printed, shown), f"The page shows\n{shown}\nbut this was printed:\n{printed}"


def last_answer(printed):
    return json.loads(printed.splitlines()[-1])


def fields_shown(answer, shown):
    """A page may leave out fields that are beside its point."""
    if isinstance(answer, dict) and isinstance(shown, dict):
        return {name: fields_shown(answer[name], shown[name]) for name in answer.keys() & shown}
    return answer


def roughly(shown):
    if isinstance(shown, dict):
        return {name: roughly(value) for name, value in shown.items()}
    if isinstance(shown, list):
        return list(map(roughly, shown))
    if shown == "..." or (isinstance(shown, str) and re.fullmatch("[0-9a-f]{24}", shown)):
        return ANY
    return pytest.approx(shown, rel=0.01) if isinstance(shown, float) else shown


def prints(printed, shown):
    """Whether the pieces between the `...` of `shown` are printed, in that order."""
    for piece in shown.split("..."):
        words = [re.sub(r"\s", "", each) for each in NUMBER.split(piece)]
        pattern = rf"\s*({NUMBER.pattern})\s*".join(r"\s*".join(map(re.escape, w)) for w in words)
        for match in re.finditer(pattern, printed):
            if all(map(_same_number, match.groups(), NUMBER.findall(piece))):
                printed = printed[match.end() :]
                break
        else:
            return False
    return True


def _same_number(printed, shown):
    """Amounts come from solves, and may differ by 1%. Counts and dates may not."""
    if shown.isdigit():
        return printed == shown
    return float(printed.replace(",", "")) == pytest.approx(float(shown.replace(",", "")), rel=0.01)
