"""Warnings on rules, clusters, pools and the baseline."""

import pytest

from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.model.replay import Replay
from support.problems import ctr, model, plan, problem, trx
from support.ruled_problems import random_ruled_problem, ruled_problem

SITES = [{"id": "safe", "area": "A", "reach": []}, {"id": "far", "area": "B"}]
NEVER = {"rule": "never", "controllers": ["c"]}


def network(*rules, **fields):
    controllers = [ctr("c", 5, 9), ctr("d", 5, last_period=1), ctr("e", 5, area="B")]
    return ruled_problem(controllers, [trx("t", 1, "c")], **{"periods": 2, "sites": SITES, "rules": rules} | fields)


@pytest.mark.parametrize(
    ("rules", "beginnings"),
    [
        (
            [NEVER | {"last_period": 1, "note": "Old."}],
            ['today\'s network breaks rule 1 (never: "Old."), with safe on c'],
        ),
        (
            [NEVER | {"last_period": 1}, {"rule": "freeze"}],
            ["today's network breaks", "safe must move, but rule 2 (freeze) forbids it, so every plan drops"],
        ),
        ([NEVER | {"first_period": 2}], ["rule 1 (never) leaves no controller within reach of safe (period 2)"]),
        (
            [{"rule": "only", "sites": ["safe"], "controllers": ["e"], "first_period": 2}],
            ["rule 1 (only) leaves no controller within reach of safe (period 2)"],
        ),
        ([{"rule": "only", "sites": ["safe"], "controllers": ["c"]}, {"rule": "no_upgrade"}], []),
        ([{"rule": "no_buy"}], ["rule 1 (no_buy) has no effect: there is no catalog"]),
        (
            [{"rule": "no_upgrade", "controllers": ["d"]}],
            ["rule 1 (no_upgrade) has no effect: its controllers have no"],
        ),
        ([{"rule": "freeze", "sites": ["far"]}], ["rule 1 (freeze) has no effect: its sites have no transceiver"]),
        ([NEVER | {"sites": ["safe"], "controllers": ["e"]}], ["rule 1 (never) has no effect: its controllers are"]),
        ([{"rule": "no_buy"}] * 12, [*["rule "] * 10, "and so on: 12 rules in all have no effect"]),
    ],
)
def test_doubtful_rules(rules, beginnings):
    warnings = problem_warnings(network(*rules))
    assert [warning[: len(start)] for warning, start in zip(warnings, beginnings, strict=True)] == beginnings


def test_a_site_that_a_purchase_could_serve_is_not_stranded():
    assert problem_warnings(network(NEVER | {"first_period": 2}, catalog=[model("m", 5, lead_time=1)])) == []


def test_what_is_given_and_not_ranked_or_ranked_and_not_given():
    given = {"sites": [site | {"cluster": "x"} for site in SITES], "pools": [["A", "B"]], "baseline": {}}
    assert [warning.split('"')[1] for warning in problem_warnings(network(**given))] == [
        "split",
        "exposure",
        "deviation",
    ]
    (warning,) = problem_warnings(
        network(**given, priorities=["split", "exposure", {"count": "deviation"}, "overload"])
    )
    assert warning.startswith('plans are ranked by "overload", but every safety_margin is 100%')


def test_margin_that_is_worth_a_move_points_to_overload():
    def warnings(*priorities):
        controllers = [ctr(name, 100, safety_margin=0.8) for name in "cd"]
        return problem_warnings(problem(controllers, [trx("t", 83, "c"), trx("u", 84, "d")], priorities=priorities))

    assert 'rank "overload"' in warnings("margin", "reconnection")[0]
    assert warnings("reconnection", "margin") == []


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (NEVER, "; rule 1 (never) keeps it off c in period 2"),
        ({"rule": "freeze", "first_period": 2}, "; rule 1 (freeze) forbids connecting it in period 2"),
        ({"rule": "only", "sites": ["safe"], "controllers": ["d"]}, "; rule 1 (only) allows it only d in period 2"),
        ({"rule": "no_buy"}, "; rule 1 (no_buy) forbids buying a controller for it in A"),
        ({"rule": "no_buy", "last_period": 1}, ""),
    ],
)
def test_a_service_warning_names_the_rule_in_the_way(rule, cause):
    replay = Replay(network(rule, catalog=[model("m", 5)]), plan(("t", 1, "d"), ("t", 2, None)))
    assert service_warnings(replay) == [f"t is dropped: it has no controller in period 2{cause}"]


def test_random_problems_get_their_warnings_without_an_error():
    assert any(
        "has no effect" in line for line in [w for n in range(200) for w in problem_warnings(random_ruled_problem(n))]
    )
