"""Levels with weights, goals and tolerances on the dashboard, in plain lines and in the summary."""

import re
from decimal import Decimal

import pytest
from msgspec.structs import replace

from anytime import Bound, Incumbent, Plan, Started
from anytime.model.criteria import BUILT_IN
from anytime.model.level import Level
from anytime.model.objective import Objective
from anytime.model.presets import PRESETS
from anytime.model.priorities import levels_of
from anytime_client.cli.display.dashboard.view import View
from anytime_client.cli.display.lines import EventLines, summary
from anytime_client.cli.display.watched_job import Controls, JobState
from anytime_client.cli.parsing.arguments import parser

COST, TRADE = Level("cost", within=Decimal(2)), Level({"handover": 1, "reconnection": 200}, goal=500)


def plan(seq, goal, **counts):
    priorities, violations = [replace(COST, goal=goal), TRADE, "exposure"], dict.fromkeys(BUILT_IN, 0) | counts
    score = {"violations": violations, "vector": Objective.of(priorities).vector(violations), "priorities": priorities}
    found = {"seq": seq, "elapsed": seq, "iteration": 1, "source": "search"}
    return Incumbent("j", **found, **score, plan=Plan([], [], []), fullest=[], warnings=[])


GIVEN = [COST, TRADE, "exposure"]
RUN = {"name": "net", "periods": 1, "method": "auto", "time_limit": None, "problem_version": 3}
EVENTS = [
    Started("j", levels=levels_of(GIVEN), priorities=GIVEN, **RUN),
    plan(1, 2040, cost=2000, handover=600),
    plan(2, 1020, cost=1010, handover=500, reconnection=2),
    Bound("j", elapsed=3, vector=[0, 0, 0, 100, 0]),
]


@pytest.fixture
def state():
    told = JobState()
    for event in EVENTS:
        told.add(event)
    return told


def test_the_dashboard_shows_sums_and_goals_and_proves_no_tolerance(state):
    screen = View(state, Controls(stop=print, reprioritize=print), "ascii").draw(140, 24)
    text = re.sub(" +", " ", "\n".join(line.plain for line in screen))
    assert "cost within 2% 1,010 goal met 2,000" in text
    assert "its goal 1,020" in text
    assert "handover+200*reconnection up to 500 900 gap 300 600" in text
    assert state.history == [[0, 0, 2000, 600, 0], [0, 0, 1010, 900, 0]]


def test_the_lines_and_the_summary(state):
    wording = EventLines()
    lines = [line for event in EVENTS for line in wording.of(event)] + summary(state, with_warnings=False)
    wanted = {
        "Planning net. Levels: dropped, unserved, cost within 2%, handover+200*reconnection up to 500, exposure",
        "2.00 s plan 2 search [0, 0, 1010 (goal 1020), 900 (goal 500), 0]",
        "3.00 s no plan beats [0, 0, goal, 600, 0]",
        "cost within 2% 1,010 (meets its goal of 1,020; first 2,000)",
        "handover+200*reconnection up to 500 900 "
        "(400 over its goal; handover 500, reconnection 2; at best 600; first 600)",
    }
    assert wanted - {" ".join(line.split()) for line in lines} == set()


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ("", None),
        ("J", [TRADE, COST, "exposure"]),
        ("j+j+", None),
        ("%", [Level("cost", within=5), TRADE, "exposure"]),
        ("%%%", ["cost", TRADE, "exposure"]),
        ("j%", [COST, Level(TRADE.count, within=1), "exposure"]),
        ("2", "cheapest"),
        ("2j", None),
    ],
)
def test_the_editor_keeps_weights_and_goals(state, keys, wanted):
    sent = []
    view = View(state, Controls(stop=pytest.fail, reprioritize=sent.append), "ascii")
    for key in f"p{keys}\n":
        view.press(key)
        for size in [(80, 24), (30, 8), (5, 2)]:
            assert [line.cell_len for line in view.draw(*size)] == [size[0]] * size[1]
    assert sent == ([] if wanted is None else [wanted])


def test_the_help_lists_the_presets():
    text = "".join(parser().commands()["solve"].format_help().split())
    assert [name for name in PRESETS if name not in text] == []
