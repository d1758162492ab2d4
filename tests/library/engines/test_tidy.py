import pytest

from anytime.engines.network import Network
from anytime.engines.schedule import from_plan
from anytime.engines.tidy import tidy_plan
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from support.oracles import untidiness
from support.problems import ctr, model, problem, trx


def tidied(network, plan):
    assert untidiness(network, plan) is not None
    indexed = Network(network)
    return tidy_plan(indexed, from_plan(indexed, plan))


def test_unused_hardware_goes_and_the_rest_waits():
    network = problem([ctr("c", 1, 5)], [trx("t", [1, 1, 1, 6], first_period=3)], periods=4, catalog=[model("m", 5, 9)])
    purchases = [Purchase("idle", "m", "A", 1), Purchase("n", "m", "A", 1)]
    plan = tidied(network, Plan(purchases, [Upgrade("c", 1), Upgrade("n", 2)], [Connection("t", 3, "n")]))
    assert (plan.purchases, plan.upgrades) == ([Purchase("new-1", "m", "A", 3, 3)], [Upgrade("new-1", 4)])


def test_an_upgrade_takes_the_period_that_another_frees():
    network = problem(
        [ctr("c", 1, 5), ctr("d", 1, 5)],
        [trx("t", [1, 2, 2], "c"), trx("u", [1, 1, 2], "d")],
        periods=3,
        max_upgrades=1,
    )
    plan = tidied(network, Plan([], [Upgrade("c", 1), Upgrade("d", 2)], []))
    assert plan.upgrades == [Upgrade("c", 2), Upgrade("d", 3)]


@pytest.mark.parametrize(("priorities", "kept"), [(["upgrade", "margin"], []), (["margin", "upgrade"], [2])])
def test_an_upgrade_for_the_margin_stays_only_if_the_margin_ranks_higher(priorities, kept):
    network = problem([ctr("c", 4, 9, safety_margin=0.5)], [trx("t", [1, 3, 3], "c")], periods=3, priorities=priorities)
    assert [step.period for step in tidied(network, Plan([], [Upgrade("c", 1)], [])).upgrades] == kept
