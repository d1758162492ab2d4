"""Scenarios that change money or one resource."""

from pathlib import Path

import pytest

import anytime
from anytime.io.validation.scenarios import load_scenarios
from support.operator_problems import operator_problem
from support.problems import ctr, model, problem, trx
from support.programs import command

NETWORK = operator_problem(
    [ctr("c", {"trx": 9}, running_cost=10, upgrades=[{"release": 2, "price": 20}])],
    [trx("a", {"trx": 2, "erlang": [10, 20]}, "c")],
    periods=2,
    resources=["trx", "erlang"],
    sites=[{"id": "safe", "area": "A", "load": {"trx": 1, "erlang": 2}}],
    catalog=[model("m", {}, price=15), model("big", {}, price=100)],
    budget=[100, None],
)


def scenario(changes, network=NETWORK):
    Path("s.toml").write_text(f'format = "anytime-scenarios/1"\n[[scenarios]]\nname = "x"\n{changes}')
    return load_scenarios("s.toml", network)["x"]


def test_each_kind_of_change():
    def loads(changes):
        changed = scenario(changes)
        return changed.transceivers[0].load, changed.sites[0].load

    assert loads('traffic = "+50%"\nresource = "erlang"') == ({"trx": 2, "erlang": [15, 30]}, {"trx": 1, "erlang": 3})
    assert loads('traffic = "+50%"') == ({"trx": 3, "erlang": [15, 30]}, {"trx": 1, "erlang": 2})
    assert [m.price for m in scenario('prices = "+10%"').catalog] == [17, 110]
    assert [m.price for m in scenario("prices = { big = 0 }").catalog] == [15, 0]
    assert scenario('upgrade_prices = { c = "-50%" }').controllers[0].upgrades[0].price == 10
    assert scenario('running_costs = "+30%"').controllers[0].running_cost == 13
    assert scenario("reconnection_price = 3").reconnection_price == 3
    assert [scenario(f"budget = {new}").budget for new in ('"-25%"', 0, [1, 2])] == [[75, None], 0, [1, 2]]
    assert scenario("retire = { c = 0 }").controllers[0].capacity == {"trx": 0, "erlang": 0}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ('traffic = "+1%"\nresource = "erlangs"', 'resource: unknown resource "erlangs"; did you mean "erlang"?'),
        ('resource = "trx"', "resource: changes nothing by itself"),
        ('prices = "10%"', 'prices: "10%" is no change in money'),
        ('budget = "-101%"', "is no change in money"),
        ("prices = 1.1", "prices: expected a whole number"),
        ("prices = { bigg = 1 }", 'prices: unknown model "bigg"; did you mean "big"?'),
        ('running_costs = { m = "+5%" }', "running_costs.m: the problem has no figure here"),
        ("budget = [1]", "budget: is a list of 1"),
    ],
)
def test_a_faulty_scenario_is_named_with_its_fix(changes, said):
    with pytest.raises(anytime.InputError) as refusal:
        scenario(changes)
    assert said in str(refusal.value)


def test_version_1_has_no_money():
    with pytest.raises(anytime.InputError, match="budget: a problem of version 1 has no money"):
        scenario("budget = 5", problem())


def test_the_table_shows_cost_and_handover():
    scenario('running_costs = "+30%"')
    anytime.save_problem(NETWORK, "net.json")
    lines = command("compare", "net.json", "s.toml", "--method=paper", "--iterations=1").stdout.splitlines()
    rows = [line.split() for line in lines if line.startswith(("cost", "handover"))]
    assert rows == [["cost", "20", "(+6)", "26"], ["handover", "0", "0"]]
