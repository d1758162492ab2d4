"""What a new user gets wrong, in a valid problem or on the command line, and what they are told."""

import os
import subprocess
from pathlib import Path

import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from support.problems import WORKED_EXAMPLE, ctr, model, problem, trx
from support.programs import ANYTIME, PATIENCE, command, running


@pytest.mark.parametrize(
    ("controller", "transceiver", "catalog", "warning"),
    [
        (ctr("c", 9), trx("t", 1, first_period=2027), [], "t: first_period is after period 2, the last"),
        (ctr("c", 9, first_period=3), trx("t", 1), [], "c: first_period is after period 2"),
        (
            ctr("c", 9),
            trx("t", 1, first_period=1),
            [model("m", 9, lead_time=2)],
            "m: a purchase would arrive after period 2",
        ),
        (ctr("c", 9, 4), trx("t", 1, first_period=1), [], "c: an upgrade lowers the capacity"),
        (
            ctr("c", 9, provider="Nokia"),
            trx("t", 1, provider="Nokai", first_period=1),
            [],
            '"Nokai" of t; did you mean "Nokia"?',
        ),
        (ctr("c", 9, 12), trx("t", [1, 13], first_period=1), [model("m", 10)], "t (a load of 13 at release 1)"),
        (ctr("c", 9, 12), trx("t", 1, release=[1, 3], first_period=1), [], "t (a load of 1 at release 3)"),
        (
            ctr("c", 20),
            trx("t", 11, release=2, first_period=1),
            [model("m", 10, release=2)],
            "t (a load of 11 at release 2)",
        ),
    ],
)
def test_a_figure_that_is_likely_a_slip_earns_one_warning(controller, transceiver, catalog, warning):
    (found,) = problem_warnings(problem([controller], [transceiver], catalog=catalog, periods=2))
    assert warning in found


def test_figures_at_the_edge_earn_none():
    transceivers = [trx("t", 12, release=2, first_period=2), trx("u", [20, 99], first_period=1, last_period=1)]
    catalog = [model("m", 20, lead_time=1)]
    assert problem_warnings(problem([ctr("c", 12, 12)], transceivers, catalog=catalog, periods=2)) == []


@pytest.mark.parametrize(
    ("typed", "meant", "warned"),
    [
        *((typed, "West", True) for typed in ("Wset", "Wet", "Wesst", "Wesr", "Weste", "Est")),
        ("East", "West", False),
        ("Area 12", "Area 1", False),
        ("Zone B", "Zone A", False),
        ("NE", "NW", False),
    ],
)
def test_an_area_without_controllers_is_suspect_if_one_letter_from_another(typed, meant, warned):
    network = problem([ctr("c", 9, area=meant)], sites=[{"id": "s", "area": typed}])
    assert problem_warnings(network) == [f'area "{typed}" has no controller; did you mean "{meant}"?'] * warned


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ('{"periods": 1 "sites": []}', "a comma or a closing bracket is missing"),
        ("{periods: 1}", "put names and text in double quotes"),
        ('{"name": North}', "put names and text in double quotes"),
        ('{"sites": {"id": "s", "area": "A"}}', "put it in square brackets"),
    ],
)
def test_json_typed_by_hand(text, fix):
    Path("net.json").write_text(text)
    with pytest.raises(anytime.InputError, match=fix):
        anytime.load("net.json")


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        ([], "Try `anytime"),
        (["slove"], "did you mean solve?"),
        (["demo", "--time", "5"], "did you mean --time-limit?"),
        (["demo", "operater"], "try `anytime demo operator`"),
        (["demo", "--ouput=plan.json"], "did you mean --output?"),
        (["explain", "net.json"], "See `anytime explain --help`."),
        (["check", "net"], 'did you mean "net.json"?'),
    ],
)
def test_a_slip_on_the_command_line_gets_its_likely_fix(words, fix):
    Path("net.json").touch()
    result = command(*words)
    assert (result.returncode, result.stdout) == (2, "")
    assert fix in result.stderr


def test_help_is_a_command_too():
    assert command("help", "check").stdout == command("check", "--help").stdout != ""


def test_a_first_run_in_plain_lines_says_once_what_it_is_waiting_for(tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with running("solve", WORKED_EXAMPLE, "--time-limit", 6, "-o", "plan.json", env=cold) as process:
        output, _ = process.communicate(timeout=PATIENCE)
    assert output.count("The search is starting") == 1


def test_a_closed_standard_error_changes_no_status():
    closed = dict(preexec_fn=lambda: os.close(2), stdout=subprocess.PIPE, timeout=PATIENCE)
    assert subprocess.run([ANYTIME, "check", "nothing.json"], **closed).returncode == 2
    flags = ["--method=paper", "--iterations=1", "--output=report.html"]
    assert subprocess.run([ANYTIME, "solve", WORKED_EXAMPLE, *flags], **closed).returncode == 0
