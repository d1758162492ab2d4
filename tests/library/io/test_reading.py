import codecs
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import anytime
from anytime.protocol import encode
from support.problems import WORKED_EXAMPLE, ctr, data, random_problem, trx


def faults(content):
    Path("in.json").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(anytime.InputError) as caught:
        anytime.load("in.json")
    assert all(line.startswith("in.json: ") for line in caught.value.lines())
    return [str(fault) for fault in caught.value.faults]


def test_all_faults_come_at_once_with_place_and_fix():
    broken = data(
        [ctr("c1", -4, safety_margin=90), ctr("c1", float("inf"), release=2.1)],
        [
            trx("t1", [1, 2, 3], "c11"),
            {"id": "t2", "site": "saef", "provider": "P", "release": 1, "laod": 1},
            trx(3, float("nan"), first_period=2, last_period=1),
            {"id": "t4", "site": "safe", "release": 1, "load": "1,5", "pinned": "true"},
        ],
        periods=2,
        max_upgrades=[1],
        priorities=["purchases", ["safety", "safety"], [], "dropped"],
    )
    assert set(faults(broken)) == {
        "controllers[0] (c1).capacity: -4 is negative; use 0 or more",
        "controllers[0] (c1).safety_margin: 90 is above 1; give a share of capacity, as 0.9 for 90%",
        "controllers[1] (c1).capacity: Infinity is not a finite number; put the real figure",
        'controllers[1] (c1).id: duplicate id "c1", also used by controllers[0]; rename one',
        'controllers[1] (c1).release: expected a whole number or text, found 2.1; put it in quotes: "2.1"',
        "max_upgrades: is a list of 1; give one value, or a list of 2 (one per period)",
        'priorities[0]: unknown criterion "purchases"; did you mean "purchase"?',
        'priorities[1]: "safety" stands twice; keep one',
        "priorities[2]: is an empty level; remove it",
        'priorities[3]: "dropped" always comes first; leave it out',
        'transceivers[0] (t1).controller: unknown controller "c11"; did you mean "c1"?',
        "transceivers[0] (t1).load: is a list of 3; give one value, or a list of 2 (one per period)",
        'transceivers[1] (t2).site: unknown site "saef"; did you mean "safe"?',
        'transceivers[1] (t2): unknown field "laod"; did you mean "load"?',
        'transceivers[2].id: expected text, found 3; put it in quotes: "3"',
        "transceivers[2].last_period: 1 is before first_period 2; correct one of them",
        "transceivers[2].load: NaN is not a finite number; put the real figure",
        'transceivers[3] (t4).load: expected a number or a list, found "1,5"; '
        "write it without quotes, and decimals with a point",
        'transceivers[3] (t4).pinned: expected true or false, found "true"; remove the quotes',
        'transceivers[3] (t4): "provider" is missing; add it',
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{"periods": 1,\n}', "remove the comma"),
        (b'{"load": 1,5}', "decimals with a point"),
        (b"{'periods': 1}", "straight double quotes"),
        (b'{\n// note\n"periods": 1}', "line 2, column 1: not valid JSON: remove the comment"),
        (b'{"sites": [', "ends too early"),
        (b'{\n"name": "Rh\xf4ne"}', "line 2: this is not UTF-8 text"),
        (b"[" * 100_000, "nested too deeply"),
        (b"1" * 10_000, "too long"),
        (b"[]", "expected an object, found an empty list"),
        (b'{"format": "anytime-problem/4", "novelty": 1}', "upgrade anytime-planner"),
        (b'{"format": "anytime-plan/1"}', "check the order of the files"),
        (json.dumps(data()).replace('"periods": 1', '"periods": 1, "periods": 2').encode(), "periods: stands twice"),
        (json.dumps(data([ctr("c", 7)])).replace("7", "1e999999").encode(), "too large"),
        (json.dumps(data([ctr("c", 7)])).replace("7", "1e-999999").encode(), "too precise"),
        (data(name="\ud800"), "half of a Unicode character"),
        (data(periods=0), "use 1 or more"),
        (data(periods=True), "expected a whole number"),
        (data(transceivers=[trx("t", 1)], sites=None), "sites: expected a list"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_clear_fault(content, message):
    (fault,) = faults(content)
    assert message in fault


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-32"),
    ],
)
def test_encodings(mark, encoding, worked):
    text = WORKED_EXAMPLE.read_text().replace("Section", "Rhône").replace("\n", "\r\n")
    Path("in.json").write_bytes(mark + text.encode(encoding))
    problem = anytime.load("in.json")
    assert (problem.name[:5], problem.transceivers) == ("Rhône", worked.transceivers)


def test_decimals_are_exact():
    Path("in.json").write_text(json.dumps(data([ctr("c", 7)])).replace("7", "0.1000000000000000000000001"))
    assert anytime.load("in.json").controllers[0].capacity == Decimal("0.1000000000000000000000001")


def test_data_from_a_script_may_hold_floats_and_arrays():
    problem = anytime.load(data([ctr("c", 0.3)], [trx("t", np.array([0.1, 0.2]))], periods=np.int64(2)))
    assert problem.transceivers[0].load == [Decimal("0.1"), Decimal("0.2")]


def test_null_means_absent():
    assert anytime.load(data(catalog=None, priorities=None)) == anytime.load(data())


def test_a_missing_file_suggests_a_neighbour():
    Path("network.json").touch()
    with pytest.raises(anytime.InputError, match=r'netwrk.json: no such file; did you mean "network.json"'):
        anytime.load("netwrk.json")


@pytest.mark.parametrize("seed", range(20))
def test_a_problem_survives_the_wire(seed):
    Path("in.json").write_bytes(encode(random_problem(seed)))
    assert anytime.load("in.json") == random_problem(seed)


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "load", "x"]), inner),
    max_leaves=5,
)


@given(st.data())
def test_any_value_anywhere_is_read_or_refused(draws):
    damaged = node = json.loads(encode(random_problem(3)))
    while True:
        key = draws.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and draws.draw(st.integers(0, 5))):
            break
        node = node[key]
    node[key] = draws.draw(ANY_JSON)
    try:
        outcome = anytime.load(damaged)
    except anytime.InputError as error:
        outcome = error.faults[0].message
    assert isinstance(outcome, anytime.Problem | str)
