import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.model.replay import Replay
from support.operator_problems import operator_problem
from support.problems import ctr, model, plan, trx
from support.programs import command

BOTH = {"resources": ["trx", "erlang"]}
COST = {"priorities": ["cost"]}
ONE = {"trx": 1, "erlang": 1}


def whole(**fields):
    return {"sites": [{"id": "safe", "area": "A", "whole": True} | fields]}


def two(load, first=None, second=None):
    return [trx(name, load, on, first_period=0 if on else 1) for name, on in (("t1", first), ("t2", second))]


@pytest.mark.parametrize(
    ("controllers", "transceivers", "fields", "warning"),
    [
        ([ctr("c", 9, running_cost=1)], [], {}, 'add "cost" to the priorities'),
        ([], [], {"catalog": [model("m", 1, price=1)]}, 'add "cost" to the priorities'),
        ([ctr("c", 9)], two(1), {"neighbours": [{"a": "t1", "b": "t2"}]}, 'add "handover" to the priorities'),
        ([ctr("c", 9), ctr("d", 9)], two(1, "c", "d"), whole(), "site safe must stay whole, but is on c and d today"),
        (
            [ctr("c", 9), ctr("d", 9, area="B")],
            two(1, "d", "d"),
            whole(reach=[]),
            "site safe is on d today, but area B",
        ),
        (
            [ctr("c", {"trx": 9, "erlang": 1})],
            two(ONE, "c", "c"),
            BOTH | {"period_names": ["Q1"]},
            "c is overloaded as it stands: 2 erlang in Q1, on a capacity of 1",
        ),
        ([ctr("c", 4)], two(2), whole(load=1), "can take 1 whole site: safe (a load of 5 in period 1)"),
        ([ctr("c", 1), ctr("d", 9, area="B")], two(1), whole(reach=[]), "no controller within reach"),
        (
            [ctr("c", {"trx": 9, "erlang": 0}), ctr("d", {"trx": 0, "erlang": 9})],
            [trx("t", ONE, release=None, first_period=1)],
            BOTH,
            "can take 1 transceiver: t (a load of 1 unit of trx and 1 unit of erlang);",
        ),
        ([], [], COST | {"budget": 89, "catalog": [model("m", 1, price=90)]}, "no period's budget is above 89"),
        ([], [], COST | {"budget": 1, "reconnection_price": 2}, "the price of a reconnection is 2"),
        ([ctr("c", {"trx": 9})], two(ONE), BOTH, 'no capacity limits the resource "erlang"'),
        ([ctr("c", ONE)], two({"trx": 1}), BOTH, 'no load uses the resource "erlang"'),
        ([ctr("c", {"trx": 9}, {"erlang": 1})], two(ONE), BOTH, '"erlang" has no limit until an upgrade sets one'),
        ([ctr("c", {"trx": 9, "erlang": 9}, {"erlang": 1})], two(ONE), BOTH, "an upgrade lowers the capacity"),
        ([ctr("c", 9, release="17A")], [trx("t", 1, "c", release="17B")], {}, '"17A" and "17B" of "P" rank equal'),
        ([ctr("c", 9)], [], {"releases": {"p": ["a"]}}, 'nothing has that provider; did you mean "P"?'),
        ([], [], {"periods": 2, "period_names": ["Q1", "Q1"]}, 'several periods are named "Q1"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_likely_slip_earns_one_warning(controllers, transceivers, fields, warning):
    (found,) = problem_warnings(operator_problem(controllers, transceivers, **fields))
    assert warning in found


def test_a_sound_problem_earns_none():
    network = operator_problem(
        [ctr("c", 1, release="old")],
        [trx("t1", 4, release="old", first_period=1, last_period=1), trx("t2", 4, release="new", first_period=2)],
        periods=2,
        catalog=[model("m", 5, release="new", price=90)],
        releases={"P": ["old", "new"]},
        budget=[0, 90],
        **whole(load=1, reach=[]) | COST,
    )
    assert problem_warnings(network) == []


def test_releases_of_two_providers_or_in_a_list_do_not_rank_equal():
    older = ctr("c", 9, release="17A")
    assert problem_warnings(operator_problem([older, ctr("d", 9, release="17B", provider="Other")])) == []
    assert problem_warnings(operator_problem([older, ctr("d", 9, release="17B")], releases={"P": ["17A", "17B"]})) == []


def test_service_warnings_use_the_names_of_periods():
    network = operator_problem([ctr("c", 9)], two(1, "c"), periods=2, period_names=["Q1", "Q2"])
    assert service_warnings(Replay(network, plan(("t1", 1, None), ("t2", 2, "c")))) == [
        "t1 is dropped: it has no controller in Q1, Q2",
        "too late for t2: due in Q1, this plan first serves it in Q2",
    ]


def test_check_shows_all_ten_counts():
    anytime.save_problem(operator_problem([ctr("c", 9, running_cost=77)], two(1, "c", "c")), "in.json")
    anytime.save_plan(plan(), "plan.json")
    words = command("check", "in.json", "plan.json", check=True).stdout.split("warning:")[0].split()
    assert {"dropped", "margin", "cost", "77", "handover"} <= {word.strip(",():") for word in words}
