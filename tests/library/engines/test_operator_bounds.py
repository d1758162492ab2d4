"""Bounds on problems in version 2."""

from random import Random

import pytest
from msgspec.structs import replace

from anytime import Criterion
from anytime.engines.mip.poured import shares
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import Relaxation
from anytime.engines.mip.poured.scope import Scope
from anytime.engines.network import Network
from anytime.model.priorities import proven_levels
from support.bounds import admits, boldest_bound, bound, sweep_briefly
from support.operator_problems import (
    OPERATOR_PREFERENCES,
    operator_problem,
    random_operator_problem,
    tiny_operator_problem,
)
from support.oracles import every_plan, vector
from support.problems import ctr, model, problem, random_priorities, trx
from support.searching import first_plan


def test_tiny_problems_against_brute_force():
    proven = 0
    for seed in range(5):
        tiny = tiny_operator_problem(seed)
        plans = [plan for plan, _ in every_plan(tiny)]
        for network in (tiny, replace(tiny, priorities=["cost", "reconnection"])):
            best = min(vector(network, plan) for plan in plans)
            assert boldest_bound(network) <= best, seed
            assert boldest_bound(network, most_groups=1) <= best, seed
            proven += proven_levels(best, bound(network, best))
            assert all(admits(network, plan, ruling_out=True) for plan in Random(seed).choices(plans, k=10)), seed
    assert proven >= 20  # A bound of nothing but zeros would pass the checks above.


@pytest.mark.parametrize("most_shares", [0, shares.MOST_SHARES], ids=["pooled", "shared out"])
def test_every_valid_plan_is_a_solution_of_the_relaxation(most_shares, monkeypatch):
    monkeypatch.setattr(shares, "MOST_SHARES", most_shares)
    sweep_briefly(monkeypatch)
    for seed in range(30):
        network = random_operator_problem(seed)
        plan = first_plan(network)
        network = replace(
            network, priorities=["cost"] if seed % 2 else random_priorities(Random(seed), OPERATOR_PREFERENCES)
        )
        assert admits(network, plan), seed
        assert admits(network, plan, ruling_out=True), seed
        assert boldest_bound(network, most_groups=1 + seed % 3 * 2) <= vector(network, plan), seed


def least_cost(controllers, transceivers, **fields):
    *service, cost = boldest_bound(operator_problem(controllers, transceivers, priorities=["cost"], **fields))
    assert service == [0, 0]
    return cost


def test_every_resource_is_poured_with_the_sites_own_loads():
    sites = [{"id": f"s{n}", "area": "A", "load": {"ports": 1}} for n in range(5)]
    cells = [trx(f"t{n}", {"trx": 1}, site=f"s{n // 2}") for n in range(10)]
    catalog = [model("m", {"trx": 10, "ports": 2}, price=7)]
    assert least_cost([], cells, sites=sites, catalog=catalog, resources=["trx", "ports"]) == 21


@pytest.mark.parametrize(("limit", "cost"), [(None, 3 + 2), (1, 3 + 2 + 10), (0, 3 + 30)])
def test_a_switch_off_takes_a_reconnection_for_each_whole_site(limit, cost):
    sites = [{"id": f"s{n}", "area": "A", "whole": True} for n in range(3)]
    cells = [trx(f"t{n}", 1, "old" if n < 4 else "new", site=f"s{n // 2}") for n in range(6)]
    controllers = [ctr("old", 5, running_cost=10), ctr("new", 6, running_cost=1)]
    assert least_cost(controllers, cells, sites=sites, periods=3, max_reconnections=limit, reconnection_price=1) == cost


@pytest.mark.parametrize(("reach", "cost"), [(None, 1 + 2), (["C"], 5 + 1), ([], 9)])
def test_load_moves_only_along_reach_and_pays_for_its_links(reach, cost):
    controllers = [ctr(area, 5, area=area, running_cost=each) for area, each in zip("ABC", (9, 1, 5), strict=True)]
    sites = [{"id": "s", "area": "A", "reach": reach, "link_costs": {"B": 2, "C": 1}}]
    assert least_cost(controllers, [trx("t", 1, site="s")], sites=sites) == cost


@pytest.mark.parametrize(("budget", "cost"), [(None, 10 + 2), ([10, 10, 9], 10 + 4), ([10, 0, 0], 10 + 6)])
def test_a_delivery_is_as_late_as_the_budget_allows(budget, cost):
    catalog = [model("m", 5, price=10, running_cost=2)]
    assert least_cost([], [trx("t", 1, first_period=3)], periods=3, catalog=catalog, budget=budget) == cost


@pytest.mark.parametrize("price", [10**15 // 4, 10**15 // 4 - 1, 999_999_999_989, 123_456_789])
def test_large_sums_give_true_bounds(price):
    catalog = [model("m", 5, price=price, running_cost=3)]
    least = least_cost([], [trx("a", 5), trx("b", 5)], catalog=catalog, budget=2 * price)
    assert 2 * price * 0.9999 <= least <= 2 * price + 6


def test_a_price_that_no_good_plan_pays_does_not_blur_the_others():
    catalog = [model("dear", 5, price=10**14), model("cheap", 5, price=7)]
    assert bound(operator_problem([], [trx("t", 5)], catalog=catalog, priorities=["cost"]), [0, 0, 7]) == [0, 0, 7]


def test_a_users_criterion_called_cost_is_not_bounded():
    mine = replace(problem([], [trx("t", 3)], catalog=[model("m", 5)]), priorities=["cost"])
    network = Network(mine, [Criterion("cost", len, per="site")])
    scope = Scope(network.all_groups, network.max_upgrades, network.max_reconnections)
    assert Relaxation(Demands(network), scope).count(["cost"]) == []


def with_handovers_first(network, seed):
    return replace(network, priorities=[["handover"], ["locality", "handover"]][seed % 2])


def test_handovers_against_brute_force():
    bounded = 0
    for seed in range(12):
        network = with_handovers_first(tiny_operator_problem(seed), seed)
        plans = [plan for plan, _ in every_plan(network)]
        best = min(vector(network, plan) for plan in plans)
        for most_groups in (1, 128):
            found = bound(network, [*best[:-1], 10**6], most_groups=most_groups)
            assert found <= best, seed
            bounded += found[:-1] == best[:-1] and found[-1] > 0
    assert bounded >= 2  # A bound of nothing but zeros would pass the check above.


def least_handovers(a=None, b=None, reach=None, handovers=7, priorities=("handover",), **options):
    """Of two neighbours in two areas, over two periods."""
    sites = [{"id": area, "area": area, "reach": reach} for area in "AB"]
    controllers = [ctr(area, 5, area=area) for area in "AB"] + [ctr("q", 5, area="B", provider="Q")]
    cells = [trx("a", 1, "A", site="A") | (a or {}), trx("b", 1, "B", site="B") | (b or {})]
    rows = [{"a": "a", "b": "b", "handovers": handovers}]
    network = operator_problem(controllers, cells, sites=sites, neighbours=rows, periods=2, priorities=[*priorities])
    return boldest_bound(network, **options)[-1]


@pytest.mark.parametrize("most_groups", [1, 128])
@pytest.mark.parametrize(
    ("fields", "least"),
    [
        ({}, 0),
        ({"a": {"pinned": True}}, 0),
        ({"a": {"pinned": True}, "b": {"pinned": True}}, 14),
        ({"b": {"provider": "Q", "controller": "q"}}, 14),
        ({"reach": []}, 14),
        ({"reach": [], "b": {"last_period": 1}}, 7),
        ({"reach": [], "b": {"controller": None, "load": 9}}, 0),
        ({"priorities": ["locality", "handover"]}, 14),
    ],
)
def test_neighbours_that_cannot_share_a_controller_hand_over(fields, least, most_groups):
    assert least_handovers(most_groups=most_groups, **fields) == least


@pytest.mark.parametrize("scale", [1, 10**12 + 1])
def test_one_that_is_away_saves_only_its_own_handovers(scale):
    """One of `a` and `b` has no room at home. It is best that `a` joins its neighbour."""
    sites = [{"id": area, "area": area} for area in "AB"]
    cells = [trx("a", 5, site="A"), trx("b", 5, site="A"), trx("c", 1, site="B"), trx("d", 1, site="B")]
    rows = [{"a": a, "b": b, "handovers": each * scale} for a, b, each in (("a", "c", 9), ("b", "d", 4))]
    controllers = [ctr("A", 5, area="A"), ctr("B", 9, area="B")]
    network = operator_problem(controllers, cells, sites=sites, neighbours=rows, priorities=["locality", "handover"])
    *above, least = boldest_bound(network)
    assert above == [0, 0, 1]
    assert 4 * scale * 0.999 <= least <= 4 * scale
