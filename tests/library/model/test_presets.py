"""Priorities as text: typed levels, and presets."""

from decimal import Decimal

import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.io import OPERATOR_DEMO
from anytime.model.level import Level
from anytime.model.level_text import parse_priorities, priorities_text
from anytime.model.presets import PRESETS, preset
from anytime.model.versions import under
from anytime.running.run import prepare
from support.problems import ctr, model, trx
from support.ruled_problems import random_ruled_problem, ruled_problem


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("none", []),
        ("none,", ["none"]),
        ("purchase, split+island, (margin)", ["purchase", ["split", "island"], ["margin"]]),
        ("cost within 2.5%", [Level("cost", within=Decimal("2.5"))]),
        ("purchase+upgrade up to 0", [Level(["purchase", "upgrade"], 0)]),
        ("handover+200*reconnection within 1% up to 9", [Level({"handover": 1, "reconnection": 200}, 9, Decimal(1))]),
    ],
)
def test_levels_are_written_as_they_are_read(text, levels):
    assert (parse_priorities(text), priorities_text(levels)) == (levels, text)


def test_other_ways_to_type_them():
    levels = ["cost", "Own", Level({"split": 3, "island": 1}, 4)]
    assert parse_priorities(" COST > Own;\n split * 3 + Island Up To 4,", ["Own"]) == levels


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("cost up to 1,100", "a comma ends a level"),
        ("cost up to 1.100", "a whole number as its goal"),
        ("cost within 2", "a percentage as its tolerance"),
        ("cost within -2%", "a percentage as its tolerance"),
        ("cost within 2%+handover", "at its end"),
        ("cost within 1% within 2%", "keep one"),
        ("0.5*cost", "a whole number from 1"),
        ("2*(split+island)", "give each criterion its own"),
        ("cost+2*cost", "a criterion twice"),
        ("cost+", "write a level like"),
        ("cost 2%", "write a level like"),
        ("cheapst", 'for the preset, give "cheapest"'),
        ("cheapest, handover", "and nothing else"),
        ("purchse", 'did you mean "purchase"'),
    ],
)
def test_an_error_says_what_to_type(worked, text, fix):
    with pytest.raises(anytime.InputError, match=fix):
        anytime.solve(worked, priorities=text)


def network(site=None, price=5, **fields):
    sites = [{"id": "s", "area": "A", "cluster": "x"}, {"id": "r", "area": "B", "safe": False}]
    return ruled_problem(
        [ctr("c", 9)],
        [trx("t", 1) | {"site": "s"}, trx("u", 1) | {"site": "s"}, trx("v", 1) | {"site": "r"}],
        sites=[each | (site or {}) for each in sites],
        catalog=[model("m", 9, price=price)],
        **fields,
    )


NEIGHBOURS = [{"a": "t", "b": "u", "handovers": 9999}, {"a": "t", "b": "v", "handovers": 700}]
TRADE = "split+island, handover+230*reconnection"


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("balanced", f"overload, locality, cost within 2%, deviation, safety, {TRADE}, cost"),
        ("cheapest", f"cost, overload, locality, deviation, safety, {TRADE}"),
        ("least-disruption", "deviation, reconnection, overload, locality, cost, safety, split+island, handover"),
        ("most-resilient", f"overload, locality, exposure, safety, cost within 2%, deviation, {TRADE}, cost"),
    ],
)
def test_each_preset_of_a_network_that_has_everything(name, levels):
    assert priorities_text(preset(name, network(neighbours=NEIGHBOURS, baseline={}))) == levels


def test_a_preset_ranks_only_what_has_figures():
    levels = preset("balanced", network({"reach": ["A"]}, price=0, reconnection_price=1))
    assert priorities_text(levels) == "overload, purchase, upgrade, safety, split, reconnection, locality"


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_valid_for_any_problem(name):
    for problem in map(random_ruled_problem, range(10)):
        assert anytime.load(under(problem, preset(name, problem)))


def test_the_operator_demo_is_balanced_and_earns_no_warning():
    demo = anytime.load(OPERATOR_DEMO)
    assert demo.priorities == preset("balanced", demo)
    assert problem_warnings(demo) == []


def test_a_run_takes_text_at_its_start_and_later(worked):
    with anytime.solve(worked, priorities="Least disruption", method="paper", time_limit=None) as run:
        run.reprioritize("cheapest")
        run.reprioritize("purchase up to 1")
        orders = (event.priorities for event in run if isinstance(event, anytime.Started))
        wanted = [preset("least-disruption", worked), preset("cheapest", worked), [Level("purchase", 1)]]
        assert [next(orders) for _ in wanted] == wanted


def test_a_users_own_criterion_keeps_its_name(worked):
    assert prepare(worked, {"priorities": "cheapest"}, ["cheapest"])[0].priorities == ["cheapest"]
    with pytest.raises(anytime.InputError, match="rename your criterion"):
        prepare(worked, {"priorities": "cheapest"}, ["overload"])
