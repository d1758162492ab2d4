"""Reading and saving version 3: rules, pools, a baseline, and levels with weights, goals and tolerances."""

import json
from decimal import Decimal
from pathlib import Path

import pytest
from msgspec.structs import replace

import anytime
from anytime.io.validation import read_options, read_plan, read_priorities
from anytime.io.validation.quick import read_quickly
from anytime.model.level import Level
from anytime.model.plan import CLAIMED_CRITERIA
from anytime.model.problem import Baseline, Rule
from anytime.model.versions import in_version, version_of
from anytime.options import Options
from anytime.protocol import encode
from anytime_client.remote.follower import solve_request
from anytime_server.limits import Limits
from anytime_server.requests import read_job
from support.operator_problems import operator_data, operator_problem
from support.problems import ctr, data, model, plan, problem, trx
from support.ruled_problems import FORMAT, random_ruled_problem, ruled_data, tiny_ruled_problem

NEWER = f'it came with version 3, so set "format" to "{FORMAT}"'
OWN_SPLIT = anytime.Criterion("split", len)


def network(*rules, **fields):
    step = {"capacity": 9, "price": 30}
    controllers = [ctr("north", 5, upgrades=[step]), ctr("south", 5, 6, 7, last_period=2), ctr("west", 5)]
    catalog = [model("big", 9, 12, lead_time=1, price=80)]
    return ruled_data(controllers, [trx("cell", 1, "north")], periods=3, catalog=catalog, rules=list(rules)) | fields


def buy(name="new", period=2):
    return {"rule": "buy", "id": name, "model": "big", "area": "A", "period": period}


def upgrade(controller, period):
    return {"rule": "upgrade", "controller": controller, "period": period}


def only(*controllers, **fields):
    return {"rule": "only", "sites": ["safe"], "controllers": list(controllers)} | fields


def never(*controllers, **fields):
    return {"rule": "never", "controllers": list(controllers)} | fields


def loaded(content):
    Path("in.json").write_text(json.dumps(content))
    return anytime.load("in.json")


def faults(content, read=loaded):
    with pytest.raises(anytime.InputError) as caught:
        read(content)
    return [str(fault) for fault in caught.value.faults]


def saved_version(network):
    anytime.save_problem(network, "out.json")
    return int(json.loads(Path("out.json").read_text())["format"][-1])


@pytest.mark.parametrize("older", [data, operator_data])
def test_earlier_versions_refuse_what_is_new_and_name_the_format(older):
    sites = [{"id": "safe", "area": "A", "cluster": "x"}]
    assert faults(older(sites=sites, rules=[], pools=[], baseline={}, priorities=[{"count": "upgrade"}])) == [
        *(f'unknown field "{name}"; {NEWER}' for name in ("rules", "pools", "baseline")),
        f"priorities[0]: is a level with weights, a goal or a tolerance; {NEWER}",
        f'sites[0] (safe): unknown field "cluster"; {NEWER}',
    ]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"rule": "freze"}, 'rules[0].rule: "freze" is not known; did you mean "freeze"?'),
        ({"sites": ["safe"]}, 'rules[0]: "rule" is missing'),
        ({"rule": "never"}, 'rules[0]: "controllers" is missing; a rule of the kind "never" needs controllers'),
        ({"rule": "never", "controller": "north"}, 'has no such field; use "controllers"'),
        ({"rule": "freeze", "period": 1}, 'has no such field; use "first_period" and "last_period"'),
        ({"rule": "upgrade", "controller": "north", "first_period": 1}, 'has no such field; use "period"'),
        ({"rule": "freeze", "areas": ["A"]}, "remove it, as it has only sites, first_period, last_period and note"),
        (only("nort"), 'rules[0].controllers[0]: unknown controller "nort"; did you mean "north"?'),
        (only("north", sites=["safe", "Far"]), 'rules[0].sites[1]: unknown site "Far"; did you mean "far"?'),
        (only("north", sites="safe"), 'rules[0].sites: expected a list, found "safe"; put it in square brackets'),
        (upgrade("x", 1), 'unknown controller "x"; add it to "controllers", demand it with a "buy" rule'),
        (buy() | {"model": "bigg"}, 'rules[0] (new).model: unknown model "bigg"; did you mean "big"?'),
        ({"rule": "no_buy", "areas": ["Z"]}, 'rules[0].areas[0]: unknown area "Z"'),
        (buy(period=4), "rules[0] (new).period: 4 is after the last period, 3"),
        ({"rule": "freeze", "last_period": 4}, "leave it out for a rule that holds to the end"),
        ({"rule": "freeze", "first_period": 3, "last_period": 2}, "last_period: 2 is before first_period 3"),
        ({"rule": "freeze", "sites": []}, "would do nothing; name some, or leave the list out to mean all"),
        (only(), "would leave its sites no controller; name some, or remove the rule"),
        (buy("north"), 'there is a controller "north" already'),
        (buy(period=1), '"big" has a lead_time of 1, so it arrives in period 2 at the earliest'),
        (upgrade("west", 1), 'rules[0]: "west" has no upgrade step;'),
        (upgrade("south", 3), "cannot be upgraded in period 3, as it retires after period 2"),
    ],
)
def test_a_faulty_rule_gets_one_clear_fault(rule, expected):
    (fault,) = faults(network(rule))
    assert expected in fault


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (network(buy(), buy(period=3)), 'rules[1] (new): "new" is also bought by rules[0] (buy)'),
        (network(upgrade("new", 2), buy()), "as it enters service in period 2 by rules[1] (buy); upgrade it later"),
        (network(upgrade("south", 1), upgrade("south", 1)), 'rules[1]: rules[0] (upgrade) also upgrades "south" then'),
        (
            network(upgrade("north", 2), upgrade("north", 1)),
            'rules[0]: "north" has no upgrade step left after rules[1]',
        ),
        (
            network({"rule": "freeze", "first_period": 2, "note": "Holidays"}, buy()),
            'rules[1] (new): contradicts rules[0] (freeze: "Holidays"), which stops all work in period 2',
        ),
        (
            network(upgrade("north", 1), upgrade("south", 1), max_upgrades=1),
            "rules[1]: with rules[0] (upgrade), it demands 2 upgrades in period 1, and max_upgrades is 1",
        ),
        (
            network(buy(), upgrade("north", 1), budget=[109, None, None]),
            "rules[1]: with rules[0] (buy), it spends 110 in period 1, and the budget is 109",
        ),
        (
            network(only("north", last_period=2), only("south", "west", first_period=2)),
            'rules[1]: contradicts rules[0] (only): together they leave site "safe" no controller in period 2',
        ),
        (network(only("north"), never("north", "west")), "rules[0]: contradicts rules[1] (never)"),
        (network(never("north", sites=["far", "safe"]), only("north")), "rules[1]: contradicts rules[0] (never)"),
    ],
)
def test_a_contradiction_names_both_rules(content, expected):
    (fault,) = faults(content)
    assert expected in fault


@pytest.mark.parametrize(
    "content",
    [
        network(only("new"), upgrade("new", 3), buy(), {"rule": "no_buy"}, {"rule": "no_upgrade"}),
        network(buy(), upgrade("north", 1), budget=[110, 0, 0], max_upgrades=1),
        network(buy(), {"rule": "freeze", "last_period": 1}, {"rule": "freeze", "sites": ["safe"]}),
        network(only("north", last_period=1), only("south", first_period=2)),
        network(only("north", "west"), only("west", "south"), never("north"), never("west", sites=["far"])),
        network(only("north"), only("south", first_period=2), transceivers=[trx("cell", 1, last_period=1)]),
    ],
)
def test_rules_that_can_all_be_kept_are_read(content):
    assert len(loaded(content).rules) == len(content["rules"])


def test_a_pool_has_known_areas_and_shares_none():
    assert faults(network(pools=[["A", "b"], ["B", "A"]])) == [
        'pools[0][1]: unknown area "b"; did you mean "B"?',
        'pools[1][1]: area "A" is also in pools[0]; keep it in one, or join the two',
    ]


def test_a_whole_plan_may_be_pasted_in_as_the_baseline_and_need_not_be_valid():
    approved = plan(("cell", 9, "gone"), buy=[("x", "old", "Z", 0)], upgrade=[("gone", -1)])
    approved = replace(approved, violations={"cost": 1}, priorities=[Level("cost", 5)], period_names=["Q1", "Q2"])
    content = network(baseline=json.loads(encode(approved)), period_names=["Q1", "Q2", "Q3"])
    read = anytime.load(content)
    assert read.baseline == Baseline(approved.purchases, approved.upgrades, approved.connections)
    assert read_quickly(json.dumps(content).encode(), ()) == read
    assert anytime.check(read, plan()).violations["deviation"] == 3


@pytest.mark.parametrize(
    ("baseline", "expected"),
    [
        (json.loads(encode(plan(("cel", 1, None)))), 'connections[0].transceiver: unknown transceiver "cel"; did you'),
        ({"conections": []}, 'unknown field "conections"; did you mean "connections"?'),
        ({"period_names": ["Q1", "Q2", "Q3"]}, 'its period 2 is "Q2", which is period 1 here'),
        (data(), "is a problem; give the approved plan's"),
        ("plan.json", "paste in the content of the approved plan's file"),
    ],
)
def test_a_baseline_is_never_misread(baseline, expected):
    (fault,) = faults(network(baseline=baseline, period_names=["Q2", "Q3", "Q4"]))
    assert fault.startswith("baseline")
    assert expected in fault


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ({"count": "cost", "goal": 0, "within": 2}, 'priorities[0]: has both "goal" and "within"'),
        ({"count": "cost", "within": "2%"}, "priorities[0].within: expected a number"),
        ({"count": "cost", "within": -1}, "is negative"),
        ({"count": {"cost": 0}}, "priorities[0].count.cost: 0 is too small; use 1 or more"),
        ({"count": {"cost": 1.5}}, "expected a whole number"),
        ({"count": {"cots": 2}}, 'did you mean "cost"?'),
        ({"count": {}}, "is an empty level"),
        ({"goal": 1}, '"count" is missing'),
        ({"cost": 2, "upgrade": 1}, 'put weights under "count"'),
        ({"count": ["cost", "cost"]}, "stands twice"),
        ({"count": {"cost": 10**9, "upgrade": 1}}, 'give "cost" a smaller weight'),
        ({"count": "cost", "within": 10**16}, "priorities[0].within: 10000000000000000 is too large"),
    ],
)
def test_a_faulty_level_is_refused_wherever_it_is_given(level, expected):
    dear = network(reconnection_price=10**12)
    for found in (
        faults(dear | {"priorities": [level]}),
        faults({"priorities": [level]}, lambda options: read_options(options, anytime.load(dear))),
        faults([level], lambda levels: read_priorities(levels, (), 3)),
    ):
        assert len(found) == 1
        assert expected in found[0]


def test_a_large_weight_is_read_where_the_counts_are_small():
    levels = [{"count": {"cost": 10**9, "overload": 10**9}}]
    read = loaded(network(priorities=levels))
    assert read_priorities(levels, (), 3, read) == read.priorities


def test_options_raise_a_problem_for_a_new_criterion_that_is_not_the_users_own():
    def version(levels, custom=()):
        return version_of(read_options({"priorities": levels}, problem(), custom)[0])

    assert version(["cost", {"count": {"split": 2}}, "cost"]) == 3
    assert version(["split"], ["split"]) == version([{"count": "upgrade", "within": 2}, "upgrade"]) == 1
    assert "has the name of a built-in" in faults(["overload"], lambda levels: version(levels, ["split"]))[0]
    assert faults(["upgrade", "split"], lambda levels: read_priorities(levels, (), 2)) == [
        'priorities[1]: this run does not count "split"; start a new one with these priorities'
    ]


def test_a_server_reads_a_tolerance_on_a_problem_of_an_earlier_version():
    sent, options = read_options({"priorities": [{"count": "cost", "within": 2}]}, operator_problem())
    assert read_job(solve_request(sent, Options()), Limits(), ()) == (sent, options)


@pytest.mark.parametrize(
    "change",
    [
        {"rules": [Rule(rule="freeze")]},
        {"pools": [["A", "B"]]},
        {"baseline": Baseline()},
        {"sites": [replace(problem().sites[0], cluster="x")]},
        {"priorities": [Level("upgrade", within=Decimal("2.5")), "upgrade"]},
    ],
)
def test_a_script_may_add_what_is_new(change):
    new = replace(problem([ctr("c", 1)]), **change)
    assert saved_version(new) == 3
    assert anytime.load(new) == anytime.load("out.json") == in_version(new, 3)


def test_a_script_may_give_new_fields_as_plain_data_and_rank_new_criteria():
    assert anytime.load(replace(problem(), rules=[{"rule": "freeze"}])).rules == [Rule(rule="freeze")]
    assert version_of(anytime.load(replace(problem(), priorities=["overload"]))) == 3
    assert saved_version(loaded(ruled_data())) == 1
    assert saved_version(loaded(ruled_data(priorities=["overload"]))) == 3


def test_a_users_criterion_never_becomes_the_built_in_one_of_its_name():
    own = anytime.load(operator_data(priorities=["split", "cost"]), criteria=[OWN_SPLIT])
    assert saved_version(own) == 2
    with_goal = replace(own, priorities=[Level("split", 3)])
    assert anytime.load(with_goal, criteria=[OWN_SPLIT]) == with_goal
    assert "rename your own criterion" in faults(with_goal, saved_version)[0]
    its_plan = replace(plan(), priorities=["split"], violations=dict.fromkeys(CLAIMED_CRITERIA[2], 0))
    assert anytime.check(operator_problem(priorities=["cost"]), its_plan).levels[2:] == [["cost"]]


@pytest.mark.parametrize("other", ["high", 3, {"a": 1}, [1, 2], [{"name": "cost"}], [["a", None]]])
def test_a_plan_may_hold_anything_else_under_the_names_of_its_new_fields(other):
    given = json.loads(encode(plan())) | {"priorities": other, "period_names": other}
    assert read_plan(given, "plan") == read_options({"start": given}, problem())[1].start == plan()


def test_a_plans_levels_are_checked_and_may_have_both_a_goal_and_a_tolerance():
    def read(level):
        return read_plan(json.loads(encode(plan())) | {"priorities": [level]}, "plan")

    assert read({"count": "cost", "goal": 102, "within": 2}).priorities == [Level("cost", 102, Decimal(2))]
    assert faults({"count": "cost", "gaol": 1}, read) == ['priorities[0]: unknown field "gaol"; did you mean "goal"?']


def test_an_unknown_criterion_of_a_plan_is_not_blamed_on_the_problem():
    with pytest.raises(anytime.InputError, match=r'^plan: priorities\[0\]: unknown criterion "urgent"'):
        anytime.check(loaded(network()), replace(plan(), priorities=["urgent"]))


@pytest.mark.parametrize("make", [random_ruled_problem, tiny_ruled_problem])
def test_random_problems_are_read_and_saved_whole(make):
    for made in map(make, range(40)):
        anytime.save_problem(made, "out.json")
        assert anytime.load(made) == anytime.load(json.loads(encode(made), parse_float=Decimal)) == made
        assert in_version(anytime.load("out.json"), 3) == made
