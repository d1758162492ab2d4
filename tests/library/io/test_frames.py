"""Problems from pandas and polars, and plans as tables."""

import subprocess
import sys
from datetime import date
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
from msgspec.structs import asdict

import anytime
from anytime.io.sheets.pages import pages_of
from support.operator_problems import harbour, operator_problem, random_operator_problem
from support.problems import WORKED_EXAMPLE, ctr, data, plan, trx

each_library = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])

CELLS = {"id": [1, 2], "site": [10, 10], "provider": ["P", "P"], "controller": [7, None], "load": [1.5, 2.0]}


def network(frame, cells=(), **settings):
    return {
        "periods": 2,
        "sites": frame({"id": [10], "area": ["A"]}),
        "controllers": frame({"id": [7], "area": ["A"], "provider": ["P"], "capacity": [9]}),
        "transceivers": frame(CELLS | dict(cells)),
    } | settings


def faults(given):
    with pytest.raises(anytime.InputError) as caught:
        anytime.load(given)
    return [str(fault) for fault in caught.value.faults]


@each_library
def test_empty_cells_integer_ids_forecasts_and_own_columns(frame):
    cells = {
        "id": [1, 208_011_234_567_890_123],
        "load": [1.5, float("nan")],
        "load May": [None, 0.1],
        "load June": [None, 0.2],
        "pinned": [True, False],
        "extra band": [900, None],
        "extra on air": [date(2027, 5, 1), None],
        "extra shared": [True, False],
    }
    found = anytime.load(network(frame, cells, period_names=["May", "June"], budget=[5, None], priorities=[["cost"]]))
    assert [(t.id, t.site, t.controller, t.load, t.pinned, t.extra) for t in found.transceivers] == [
        ("1", "10", "7", Decimal("1.5"), True, {"band": 900, "on air": "2027-05-01", "shared": "yes"}),
        ("208011234567890123", "10", None, [Decimal("0.1"), Decimal("0.2")], False, {"shared": "no"}),
    ]
    assert (found.budget, found.priorities) == ([5, None], [["cost"]])


@each_library
def test_a_fault_names_its_table_row_and_column(frame):
    assert faults(network(frame, {"site": [10, 11], "load": [float("inf"), 1.0], "release": [2.1, 2.0]})) == [
        'transceivers, row 1 (1), column "load": is infinite; put the real figure, or leave it empty',
        'transceivers, row 1 (1), column "release": is a number, so it could be release 2.1 or 2.10; '
        "give the column as strings",
        'transceivers, row 2 (2), column "site": unknown site "11"; add it to "sites", or correct the id',
    ]
    assert "give each value a column of its own" in faults(network(frame, {"load": [[1], [2]]}))[0]
    assert "has 1 value for 2 periods" in faults(network(frame, budget=[5]))[0]
    assert 'did you mean "budget"' in faults(network(frame, budgte=5))[0]
    assert faults({name: value for name, value in network(frame).items() if name != "periods"}) == [
        '"periods" is missing; give the number of periods to plan'
    ]
    assert "upgrade anytime-planner" in faults(network(frame, format="anytime-problem/4"))[0]
    assert "call its collect()" in faults(network(frame, catalog=pl.LazyFrame()))[0]


@each_library
def test_a_column_that_is_not_read_earns_a_warning(frame):
    with pytest.warns(UserWarning, match="colour"):
        anytime.load(network(frame, {"colour": ["red", "blue"]}))


def test_each_librarys_own_types_are_read_as_they_show():
    load = {"load": [0.1, 0.7]}
    meant, given = anytime.load(network(pl.DataFrame, load)), network(pd.DataFrame, load)
    cells = given["transceivers"].astype({"controller": "Int64", "provider": "category", "load": "float32"})
    assert anytime.load(given | {"transceivers": cells.set_index("id"), "catalog": pd.DataFrame()}) == meant
    for kind in (pl.Float32, pl.Decimal(10, 3)):
        assert anytime.load(given | {"transceivers": pl.DataFrame(CELLS | load).cast({"load": kind})}) == meant


def test_lists_and_plain_rows_may_stand_beside_frames():
    sites = pl.DataFrame({"id": [10, 11, 12], "area": ["A", "B, C", "D"], "reach": [["B, C", "D"], [], None]})
    catalog = [{"id": "big", "provider": "P", "capacity": 20, "upgrade 1 capacity": 30}]
    found = anytime.load(
        network(
            pl.DataFrame, sites=sites, catalog=catalog, period_names=[], resources=[], releases={"P": ["17A", "17B"]}
        )
    )
    assert [site.reach for site in found.sites] == [["B, C", "D"], [], None]
    assert (found.catalog[0].upgrades[0].capacity, found.releases) == (30, {"P": ["17A", "17B"]})


@pytest.mark.parametrize("seed", range(10))
def test_a_problems_sheets_as_frames_are_that_problem(seed):
    given = random_operator_problem(seed)
    frames = {p.name: pd.DataFrame(p.rows, columns=[h.title for h in p.headers]) for p in pages_of(given, False)}
    assert asdict(anytime.load(frames)) == asdict(given)


def test_a_workbook_read_by_pandas_is_its_problem():
    anytime.save_problem(harbour()[0], "harbour.xlsx")
    assert anytime.load(pd.read_excel("harbour.xlsx", sheet_name=None)) == anytime.load("harbour.xlsx")


@each_library
def test_a_slip_in_the_dict_is_named_as_it_was_given(frame):
    assert faults(network(frame, budgett=3)) == ['unknown key "budgett"; did you mean "budget"?']
    assert faults(network(frame, catalgo=[])) == ['unknown key "catalgo"; did you mean "catalog"?']
    assert faults(network(frame, budget="much"))[0].startswith("budget: ")
    assert "put the frames in a dict" in faults(frame({"id": [1]}))[0]


def test_a_nan_among_records_is_called_an_empty_cell():
    (fault,) = faults(data([], [trx("a", 1, float("nan"))]))
    assert "give the frame itself" in fault


@each_library
def test_a_plan_as_tables(frame):
    cells = [trx("a", [4, 6.5], "one", extra={"band": 900}), trx("b", 5, "one", extra={"band": "E"}), trx("c", 1)]
    given = operator_problem([ctr("one", 10, safety_margin=0.8), ctr("two", 10)], cells, periods=2)
    tables = anytime.tables(given, plan(("b", 2, "two")))
    actions, assignments, loads = map(frame, tables)
    assert [list(actions[name]) for name in ("period", "action", "from", "to")] == [
        [2],
        ["reconnect"],
        ["one"],
        ["two"],
    ]
    assert list(assignments["load"]) == [4, 5, 1, 6.5, 5, 1]
    assert tables.assignments["controller"] == ["one", "one", None, "one", "two", None]
    assert tables.assignments["transceiver band"] == ["900", "E", None] * 2
    assert list(
        zip(*(loads[name] for name in ("period", "controller", "load", "used", "over_margin")), strict=True)
    ) == [
        (1, "one", 9, 0.9, True),
        (1, "two", 0, 0, False),
        (2, "one", 6.5, 0.65, False),
        (2, "two", 5, 0.5, False),
    ]
    with pytest.raises(anytime.InvalidPlan):
        anytime.tables(given, plan())


def test_tables_have_a_column_for_each_resource():
    _, assignments, loads = anytime.tables(*harbour(resources=["trx", "erlang", "sites"]))
    assert (loads["period_name"][-1], sum(loads["load erlang"]), sum(assignments["load erlang"])) == ("Autumn", 47, 47)
    assert {type(load) for load in assignments["load sites"]} == {float}


def test_neither_library_is_needed():
    code = f"""
import sys; sys.modules.update(pandas=None, polars=None)
import anytime
with anytime.solve(problem := anytime.load({str(WORKED_EXAMPLE)!r}), method="paper", iterations=1) as run: list(run)
print(anytime.tables(problem, run.best.plan).actions["action"])
"""
    assert "upgrade" in subprocess.check_output([sys.executable, "-c", code], text=True)
