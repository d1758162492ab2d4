import json
from decimal import Decimal
from pathlib import Path

import pytest
from msgspec.structs import replace

import anytime
from anytime.model.problem import MAX_NEIGHBOURS, MAX_RESOURCES, MAX_TOTAL, Neighbours
from anytime.model.versions import NEW_FIELDS
from support.operator_problems import FORMAT, operator_data, operator_problem, random_operator_problem
from support.problems import ctr, data, model, problem, trx

TRX = {"resources": ["trx", "erlang"]}
LISTED = {"releases": {"P": ["17A", "17B"]}}


def faults(content):
    Path("in.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(anytime.InputError) as caught:
        anytime.load("in.json")
    return [str(fault) for fault in caught.value.faults]


def sited(**fields):
    return [{"id": "safe", "area": "North"} | fields]


def without(row, name):
    return {key: value for key, value in row.items() if key != name}


def pair(**fields):
    return {"transceivers": [trx("t1", 1), trx("t2", 1)], "neighbours": [{"a": "t1", "b": "t2"} | fields]}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (TRX | {"transceivers": [trx("t", {"erlng": 1})]}, 'load.erlng: unknown resource "erlng"; did you mean "erl'),
        (TRX | {"catalog": [model("m", {}, {"x": 1})]}, '(m).upgrades[0].capacity.x: unknown resource "x"; add it'),
        (TRX | {"controllers": [ctr("c", 4)]}, 'capacity: is 4, but the problem has "resources" (trx and erlang)'),
        (TRX | {"sites": sited(load=[1])}, "sites[0] (safe).load: is a list, but the problem has"),
        (TRX | {"sites": sited(load={"trx": [1, 2]})}, "load.trx: is a list of 2; give one value, or a list of 1"),
        ({"sites": sited(load=[1, 2])}, "(safe).load: is a list of 2"),
        ({"controllers": [ctr("c", {"trx": 4})]}, 'capacity: is given by resource, but the problem has no "resources"'),
        ({"resources": ["trx", "trx"]}, 'resources[1]: "trx" stands twice'),
        ({"resources": "trx", "controllers": [ctr("c", {"trx": 4})]}, "resources: expected a list"),
        ({"resources": [f"r{n}" for n in range(MAX_RESOURCES + 1)]}, f"give at most {MAX_RESOURCES}"),
        ({"neighbours": [0] * (MAX_NEIGHBOURS + 1)}, f"give at most {MAX_NEIGHBOURS:,}"),
        ({"budget": [1, 2]}, "budget: is a list of 2"),
        ({"period_names": ["Q1", "Q2"]}, "period_names: is a list of 2; give 1"),
        (pair(b="t22"), 'neighbours[0].b: unknown transceiver "t22"; did you mean "t2"?'),
        (pair(handovers=0.5), "handovers: expected a whole number, found 0.5; round it"),
        ({"catalog": [model("m", 1, price=9.5)]}, "(m).price: expected a whole number, found 9.5; round it, or give"),
        ({"sites": sited(link_costs={"North": 0.5})}, "all money in a smaller unit"),
        ({"budget": 0.5}, "all money in a smaller unit"),
        ({"whole_sites": True}, "sites[1] (unsafe).safe: a whole site cannot be unsafe"),
        ({"sites": sited(whole=True, safe=False)}, "a whole site cannot be unsafe"),
        ({"sites": sited(reach=["Nort"])}, 'reach[0]: unknown area "Nort"; did you mean "North"?'),
        ({"sites": sited(link_costs={"X": 1})}, 'link_costs.X: unknown area "X"; use the area of a site'),
        (LISTED | {"controllers": [ctr("c", 1)]}, '(c).release: unknown release "1"; '),
        (LISTED | {"catalog": [model("m", 1, 2, release="17A")]}, 'upgrades[0].release: unknown release "2"; add it'),
        (LISTED | {"transceivers": [trx("t", 1, release=["17b"])]}, 'release[0]: unknown release "17b"; did you mean'),
        ({"releases": {"P": [1, "1"]}}, 'releases.P[1]: "1" stands twice'),
        ({"sites": sited(lat=48.1)}, 'lat: has no "lon" beside it'),
        ({"controllers": [ctr("c", 1, lon=2, lat=None)]}, 'lon: has no "lat" beside it'),
        ({"sites": sited(lat=-91, lon=0)}, "lat: -91 is too small; use -90 or more"),
        ({"sites": sited(extra={"a": [1]})}, "extra.a: expected text or a finite number, found a list"),
        ({"sites": sited(extra={"a": float("nan")})}, "extra.a: expected text or a finite number"),
        (pair(handovers=MAX_TOTAL // 2) | {"periods": 2}, "neighbours[0].handovers: a plan's handovers could reach"),
        (pair() | {"catalog": [model("m", 1, price=MAX_TOTAL // 2)]}, "catalog[0] (m).price: a plan's cost could"),
        (pair() | {"sites": sited(link_costs={"North": MAX_TOTAL // 2})}, "link_costs.North: a plan's cost could"),
        (pair() | {"reconnection_price": MAX_TOTAL // 2}, "reconnection_price: a plan's cost could"),
        ({"controllers": [ctr("c", 1, running_cost=MAX_TOTAL // 4)], "periods": 4}, "(c).running_cost: a plan's cost"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_clear_fault(fields, message):
    (fault,) = faults(operator_data(**fields))
    assert message in fault


def test_a_resource_that_stands_twice_in_a_load_is_refused():
    text = json.dumps(operator_data([], [trx("t", {"trx": 1})], **TRX)).replace('"trx": 1', '"trx": 1, "trx": 2')
    assert faults(text) == ["transceivers[0] (t).load.trx: stands twice; keep one"]


def test_values_at_the_edge_are_taken():
    operator_problem(**pair(b="t1", handovers=MAX_TOTAL - 1))
    operator_problem([ctr("c", 1, running_cost=MAX_TOTAL - 1)], sites=sited(whole=False, safe=False), whole_sites=True)
    operator_problem(resources=[f"r{n}" for n in range(MAX_RESOURCES)], sites=sited(lat=-90, lon=-180))


def test_the_users_own_columns_come_back_as_they_went():
    own = {"text": "Ünï", "empty": "", "sim": 89441000303000000001, "tilt": -2, "dBm": -71.5, "tiny": 1e-40, "x": 2.0}
    Path("in.json").write_text(json.dumps(operator_data(sites=sited(extra=own | {"blank": None}))))
    anytime.save_problem(anytime.load("in.json"), "out.json")
    assert repr(anytime.load("out.json").sites[0].extra) == repr(own)


def test_version_1_refuses_each_new_field_with_the_format_that_has_it():
    broken = data([ctr("c", 1, 2)], [trx("t", 1)], catalog=[model("m", 1)])
    rows = {name: broken[f"{name.lower()}s"][0] for name in ("Site", "Controller", "Transceiver")}
    rows |= {"Problem": broken, "Model": broken["catalog"][0], "Step": broken["controllers"][0]["upgrades"][0]}
    for kind, names in NEW_FIELDS.items():
        rows[kind.__name__].update(dict.fromkeys(names))
    found = faults(broken)
    assert len(found) == sum(map(len, NEW_FIELDS.values()))
    assert all(fault.endswith(f'set "format" to "{FORMAT}"') for fault in found)


def test_version_1_needs_what_it_always_did():
    controllers = [without(ctr("c", {"trx": 1}, upgrades=[{"release": None}]), "release")]
    assert faults(data(controllers, [trx("t", {"trx": 1}, release=None, exta=1)])) == [
        'controllers[0] (c): "release" is missing; add it',
        "controllers[0] (c).capacity: expected a number, found an object",
        "controllers[0] (c).upgrades[0].release: expected a whole number or text, found null",
        'controllers[0] (c).upgrades[0]: "capacity" is missing; add it',
        'transceivers[0] (t): unknown field "exta"; use one of id, site, provider, release, load, controller, '
        "first_period, last_period, pinned",
        "transceivers[0] (t).release: expected a whole number or text or a list, found null",
        "transceivers[0] (t).load: expected a number or a list, found an object",
    ]


def saved_format(network):
    anytime.save_problem(network, "out.json")
    return json.loads(Path("out.json").read_text())["format"]


def test_a_problem_is_saved_in_the_oldest_version_that_can_say_it():
    assert saved_format(operator_problem([ctr("c", 1)])) == "anytime-problem/1"
    assert saved_format(replace(problem(), priorities=["cost"])) == "anytime-problem/1"  # The user's own.
    assert saved_format(operator_problem(priorities=[["upgrade", "cost"]])) == FORMAT


@pytest.mark.parametrize("change", ["budget", "neighbours", "site", "release"])
def test_a_script_may_add_new_fields(change):
    old = problem([ctr("c", 1)], [trx("t", Decimal("0.5"))])
    changes = {
        "budget": {"budget": 0},
        "neighbours": {"neighbours": [Neighbours(a="t", b="t")]},
        "site": {"sites": [replace(old.sites[0], reach=[])]},
        "release": {"controllers": [replace(old.controllers[0], release=None)]},
    }
    new = replace(old, **changes[change])
    assert (anytime.load(old), saved_format(new)) == (old, FORMAT)
    assert anytime.load(new) == anytime.load("out.json")


def test_random_problems_are_saved_whole():
    for network in map(random_operator_problem, range(30)):
        anytime.save_problem(network, "out.json")
        assert anytime.load("out.json") == network
