import copy
import json
import re
import signal
import termios
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

import anytime
from anytime_client.cli.display.canvas import Canvas
from anytime_client.cli.display.dashboard.view import View
from anytime_client.cli.display.lines import summary
from anytime_client.cli.display.watched_job import Controls, JobState
from anytime_client.cli.display.wording import figure
from support.operator_problems import harbour
from support.problems import DEMO, SHARED, WORKED_EXAMPLE, ctr, data, model, trx
from support.programs import PATIENCE, Terminal

ENTER_SCREEN, LEAVE_SCREEN, HIDE_CURSOR, SHOW_CURSOR = b"\x1b[?1049h", b"\x1b[?1049l", b"\x1b[?25l", b"\x1b[?25h"

AWKWARD = data(
    [ctr("[bold]北京", 4, 5, safety_margin=0.5), ctr("old", 2, last_period=1)],
    [trx("\x1b[2Jlate", 9), trx("moved", 2, "old"), trx("grows", [2, 2, 3], "[bold]北京")],
    name="Rhône [/]",
    periods=3,
    catalog=[model("m", 9, lead_time=1)],
)


@pytest.fixture(scope="module")
def state():
    told = JobState()
    with anytime.solve(anytime.load(AWKWARD), method="paper", iterations=1) as run:
        for event in run:
            told.add(event)
    return told


def drawn(state, keys="", size=(80, 24), encoding="utf-8"):
    view = View(state, Controls(stop=print, reprioritize=print), encoding)
    for key in keys:
        view.press(key)
    return view.draw(*size)


@pytest.mark.parametrize(
    ("keys", "patterns"),
    [
        (
            "",
            [
                r"Rhône \[/\]",
                r"plan 1 by repair .* 1 iteration",
                r"dropped +0 +proven +0 +▁",
                r"unserved +1 +no bound +1 +▁",
                r"purchase +1 +1 +▁",
                r"\[bold\]北京 +2 +!100%",
                r"2 +1, order in 1: A +- +1: moved",
                r"3 +- +1: \[bold\]北京",
                r"too late for \\x1b\[2Jlate",
            ],
        ),
        ("2", [r"Period 1 +\n +order +new-1: m in A, for period 2", r"reconnect +moved: old → ", r"upgrade +\[bold"]),
        ("3", [r"new-1 +A +2 +9 of 9 +100%"]),
        ("4", ["this plan first serves it in period 2"]),
    ],
)
def test_what_each_tab_shows(state, keys, patterns):
    text = "\n".join(line.plain for line in drawn(state, keys))
    assert [pattern for pattern in patterns if not re.search(pattern, text)] == []


@pytest.mark.parametrize("encoding", ["utf-8", "cp437", "ascii"])
def test_every_tab_fits_every_size(state, encoding):
    for width in (1, 5, 12, 25, 40, 59, 60, 72, 80, 200):
        for height in (1, 2, 3, 6, 11, 12, 14, 16, 20, 24, 60):
            for told, keys in [(JobState(), ""), *((state, tab + "jjj") for tab in "1234")]:
                lines = drawn(told, keys, (width, height), encoding)
                assert [line.cell_len for line in lines] == [width] * height
                assert all(line.plain.encode(encoding) and line.plain.isprintable() for line in lines)


def operators_state(money=1, **fields):
    network, start = harbour(money, **fields)
    told = JobState()
    with anytime.solve(network, method="paper", iterations=1, start=start) as run:
        for event in run:
            if told.best is None:  # The start plan.
                told.add(event)
    return told


def missing(patterns, lines):
    return [pattern for pattern in patterns if not re.search(pattern, "\n".join(map(str, lines)))]


def test_an_operator_sees_dates_money_resources_whole_sites_and_switch_offs():
    state = operators_state()
    overview = [
        r"Spring +90 +100 +16 +1: A +- +- +-",
        r"Autumn +22 +- +1 +- +1: hub +1: Hill +1: old",
        r"old .*trx +80%",
    ]
    assert missing(overview, drawn(state)) == []
    work = ["Spring: spend 90 of 100", "for Autumn", r"site Hill \(2 transceivers\): old → hub", "switch off old"]
    assert missing(work, drawn(state, "2")) == []
    assert missing([r"hub +A +Autumn +30 of 40 +erlang +75%"], drawn(state, "3")) == []
    assert missing([r"1 +cost +129", r"2 +handover +40"], drawn(state, "p")) == []
    assert summary(state, with_warnings=False)[-3:] == [
        "  Spring: spend 90 of 100, and 16 to run",
        "  Autumn: spend 22, and 1 to run; switch off old",
        "The fullest controller is old, with 4 of 5 trx in Spring.",
    ]


def test_large_figures_and_awkward_period_names_fit():
    state = operators_state(10**9, period_names=["\x1b[2J", "[bold]春" * 9])
    patterns = [r"cost +129,000,000,000 +no bound", r"handover +40,000,000,000", r"\\x1b\[2J +90G +100G +16G"]
    assert missing(patterns, drawn(state)) == []
    state.add(anytime.Bound(state.started.job, elapsed=1.0, vector=[0, 0, 10**9] + [0] * (len(state.history[-1]) - 3)))
    assert missing([r"cost +129,000,000,000 +gap 128G"], drawn(state)) == []
    for width in (1, 12, 40, 60, 72, 80, 100, 200):
        for keys in "1234p":
            assert all(line.cell_len == width and line.plain.isprintable() for line in drawn(state, keys, (width, 24)))


def test_a_figure_is_rounded_only_when_it_does_not_fit():
    numbers = (0, 99_999, 123_456, 999_999, 12_345_678, 10**30)
    assert [figure(number, 6) for number in numbers] == ["0", "99,999", "123k", "1M", "12.3M", "1e+30"]


def test_the_events_of_version_1_have_nothing_for_version_2(state):
    fields = msgspec.to_builtins(state.started) | msgspec.to_builtins(state.best)
    assert not fields.keys() & {"period_names", "problem_version", "money", "switch_offs", "whole_sites"}


def test_the_operator_demo_in_a_real_terminal():
    with Terminal("demo", "operator", "--method", "paper") as terminal:
        terminal.wait_for("Demo operator", "Q2 2028", "Budget", "erlang")
        terminal.type("q")
        terminal.wait_for("Q1 2027: spend", "Saved in operator.plan.json")


def test_the_levels_that_meet_the_bound_are_marked_and_the_next_shows_its_gap(state):
    bounded = copy.copy(state)
    bounded.add(anytime.Bound(state.started.job, elapsed=1.0, vector=[0, 1, 0, 1, 1, 0, 1, 1]))
    proofs = [re.findall(r"^\w+ +\d+ +(proven|gap \d+)", line.plain) for line in drawn(bounded)]
    assert [proof for found in proofs for proof in found] == ["proven"] * 7 + ["gap 1"]
    assert summary(bounded, with_warnings=False)[-2:] == [
        "  reconnection       1  (proven)",
        "  margin             2  (at best 1)",
    ]


@pytest.mark.parametrize(
    ("reason", "second", "bound", "advised"),
    [
        ("time_limit", (55, 8, 9), 0, True),
        ("stopped", (55, 8, 9), 7, True),
        ("time_limit", (5, 8, 9), 0, False),  # It gained early,
        ("time_limit", (55, 9, 1), 0, False),  # or only on a lower level,
        ("stalled", (55, 8, 9), 0, False),  # or the user has said how long to wait.
    ],
)
def test_the_summary_says_when_the_first_open_level_was_still_improving(state, reason, second, bound, advised):
    told = JobState()
    told.add(state.started)
    for elapsed, unserved, lower in [(1, 9, 9), second]:
        counts = dict.fromkeys(state.best.violations, 0) | {"unserved": unserved, "locality": lower}
        told.add(replace(state.best, elapsed=elapsed, violations=counts, vector=[0, unserved, lower, 0, 0, 0, 0, 0]))
    told.add(anytime.Bound(state.started.job, elapsed=1.0, vector=[0, bound, 0, 0, 0, 0, 0, 0]))
    told.add(replace(state.finished, reason=reason, elapsed=60))
    text = "\n".join(summary(told, with_warnings=False))
    assert ("unserved is not proven, and was still improving at 55.0 s" in text, "--start" in text) == (
        advised,
        advised,
    )


def test_the_speed_holds_through_a_long_round(state):
    told = JobState()
    told.add(state.started)

    def header_after(seconds, moves):
        for elapsed in seconds:
            told.add(anytime.Progress("j", elapsed=elapsed, iterations=1, moves=moves, engines={"search": "running"}))
        return drawn(told)[1].plain.rstrip()

    assert header_after(range(10), 0).endswith("searching")
    assert header_after(range(10, 20), 20_000).endswith(" 2,000 moves/s")
    assert header_after(range(20, 40), 30_000_000).endswith(" 1.5M moves/s")


def test_frames_are_drawn_in_place_and_whole():
    with Terminal("demo", "--method", "paper", "--output", "plan.json") as terminal:
        terminal.wait_for("by repair", "q stop and save")
        terminal.type("3")
        terminal.wait_for("[3 controllers]")
        terminal.type("q")
        stops_cleanly(terminal, DEMO)
    painted = terminal.raw.partition(ENTER_SCREEN)[2].partition(LEAVE_SCREEN)[0]
    frames = re.findall(rb"\x1b\[\?2026h(.*?)\x1b\[\?2026l", painted, re.DOTALL)
    assert (len(frames) > 1, b"\n" in painted) == (True, False)
    for frame in frames:
        assert [int(row) for row in re.findall(rb"\x1b\[(\d+);1H", frame)] == list(range(1, 25))


def test_the_priority_editor_offers_a_criterion_that_only_the_server_knows(state):
    newer = JobState()
    newer.add(state.started)
    newer.add(replace(state.best, violations=state.best.violations | {"novelty": 7}))
    assert ["out", "novelty", "7"] in [line.plain.split() for line in drawn(newer, "p")]


def test_a_small_screen_keeps_the_score_and_the_way_out(state):
    assert [line.plain.rstrip() for line in drawn(state, size=(24, 4))[2:]] == ["0 1 0 1 1 0 1 2", "q stop  tab plan"]


def test_scrolling_stops_at_the_ends(state):
    first, last = (drawn(state, ["2", *keys], (80, 5)) for keys in (["j", "k", "k"], ["end"]))
    assert (first[2].plain.strip(), "upgrade" in last[3].plain) == ("Period 1", True)


def test_the_plot_runs_from_the_first_value_to_the_last():
    assert Canvas("utf-8").plot([7, 7, 1, 0], 9) == "▇▇▂▁"
    assert Canvas("ascii").plot(range(100, -1, -1), 3) == "#=_"


def stops_cleanly(terminal, problem):
    """Check the summary, the saved plan and the terminal. Returns the summary."""
    terminal.wait_for("Saved in plan.json")
    assert terminal.process.wait(PATIENCE) == 0
    assert termios.tcgetattr(terminal.slave) == terminal.modes
    assert terminal.raw.rindex(LEAVE_SCREEN) > terminal.raw.rindex(ENTER_SCREEN)
    assert terminal.raw.rindex(SHOW_CURSOR) > terminal.raw.rindex(HIDE_CURSOR)
    summary = terminal.raw.rpartition(LEAVE_SCREEN)[2].decode()
    score = anytime.check(anytime.load(problem), anytime.load_plan("plan.json"))
    assert {name: int(count) for name, count in re.findall(r"\n  (\w+) +(\d+)", summary)} == score.violations
    return summary


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("word", ["q", "\x03", signal.SIGTERM])
def test_each_way_to_stop_in_a_real_terminal(word):
    with Terminal("demo", "--output", "plan.json") as terminal:
        terminal.wait_for("Demo network", "by search", "M moves/s", "reconnection", "order in", "q stop and save")
        terminal.type(word) if isinstance(word, str) else terminal.process.send_signal(word)
        assert "Stopped after" in stops_cleanly(terminal, DEMO)


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("name", ["siemens1", "anfr-bouygues"])
def test_real_networks_in_a_real_terminal(referee, name):
    path = SHARED / "networks" / f"{name}.json"
    with Terminal("solve", path, "--output", "plan.json") as terminal:
        terminal.wait_for(name, "by search")
        terminal.type("q")
        stops_cleanly(terminal, path)
    plan = anytime.load_plan("plan.json")
    assert referee(anytime.load(path), plan) == plan.violations


def test_keys_and_resizing_in_a_real_terminal():
    with Terminal("solve", WORKED_EXAMPLE, "--method", "paper", "--output", "plan.json") as terminal:
        terminal.wait_for("by repair")
        terminal.type("\t")
        terminal.wait_for("reconnect  t3: ctr1 → ctr2")
        terminal.type("\x1b[C")
        terminal.wait_for("[3 controllers]")
        terminal.type("1")
        terminal.resize(30, 12)
        terminal.wait_for("Level", "q stop  tab plan")
        terminal.type("q")
        stops_cleanly(terminal, WORKED_EXAMPLE)


def test_a_legacy_code_page_without_colour():
    Path("in.json").write_text(json.dumps(AWKWARD))
    flags = ("--method", "paper", "--output", "plan.json")
    with Terminal("solve", "in.json", *flags, PYTHONIOENCODING="ascii", NO_COLOR="1") as terminal:
        terminal.wait_for(r"Rh\xf4ne [/]", r"\x1b[2Jlate", "!100%")
        terminal.type("q")
        stops_cleanly(terminal, "in.json")
    assert terminal.raw.isascii()
    assert not re.search(rb"\x1b\[(\d+;)*[39][0-8][;m]", terminal.raw)


def test_a_dumb_terminal_gets_plain_lines():
    with Terminal("demo", "--iterations", 1, TERM="dumb") as terminal:
        terminal.wait_for("plan 1 ", "Saved in")
    assert b"\x1b" not in terminal.raw


def test_a_terminal_that_closes_costs_no_plan(demo):
    with Terminal("demo", "--output", "plan.json", "--time-limit", "inf") as terminal:
        terminal.wait_for("by repair")
        terminal.hang_up()
        assert terminal.process.wait(PATIENCE) == 0
    assert anytime.check(demo, anytime.load_plan("plan.json")).vector[0] == 0
