"""Scenarios from a script."""

import json

import pytest

import anytime
from support.problems import ROOT, WORKED_EXAMPLE
from support.programs import command

SCENARIOS = [{"name": "Busy", "traffic": "+50%"}, {"name": "No upgrades", "max_upgrades": 0}]


def test_a_script_gets_what_the_command_does(worked, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"format": "anytime-scenarios/1", "scenarios": SCENARIOS}))
    printed = command("compare", WORKED_EXAMPLE, "s.json", "--method", "paper", "--iterations", "2", "--json").stdout
    outcomes = anytime.compare(worked, SCENARIOS, method="paper", iterations=2)
    assert list(outcomes) == ["As it is", "Busy", "No upgrades"]
    vectors = {name: anytime.check(changed, finished.plan).vector for name, (changed, finished) in outcomes.items()}
    assert vectors == {result["name"]: result["vector"] for result in map(json.loads, printed.splitlines())}
    assert vectors["No upgrades"] != vectors["As it is"]


def test_faults_come_before_any_run(worked):
    with pytest.raises(anytime.InputError, match=r"scenarios\[0\] \(Up\).traffic: .* with its sign"):
        anytime.compare(worked, [{"name": "Up", "traffic": 1.2}])
    with pytest.raises(anytime.InputError, match=r"scenarios\.toml: .*unknown"):
        anytime.compare(worked, ROOT / "examples" / "scenarios.toml")
    with pytest.raises(anytime.InputError, match="at_once: give a whole number"):
        anytime.compare(worked, SCENARIOS, at_once=0)
