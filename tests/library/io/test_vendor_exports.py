"""The shared samples of the vendors' exports."""

import pytest

from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.sources import sheets_at
from support.inventories import LIMITS, TODAY, counts, problem_of, total
from support.problems import SHARED

CASES = SHARED / "cases/import"
pytestmark = pytest.mark.skipif(not CASES.exists(), reason="there is no ../shared")


def read(name, answers):
    return interpret(sheets_at(str(CASES / name))[0], LIMITS | answers, today=TODAY, accept_defaults=True)


@pytest.mark.parametrize(
    ("name", "answers", "expected", "totals"),
    [
        ("end-time.csv", {}, (8, 4, 2), {"erlang": 160}),
        ("trx-index.csv", {}, (8, 4, 2), {"trx": 8}),
        ("site-number.csv", {}, (8, 4, 2), {"trx": 16}),
        ("availability.csv", {}, (4, 4, 2), {"erlang": 120}),
        ("hourly.csv", {"hours": "peak"}, (8, 4, 2), {"erlang": 40}),
        ("row-per-trx.csv", {}, (8, 4, 2), {"trx": 16}),
        ("same-cell-name.csv", {}, (10, 4, 2), {"trx": 18}),
        ("sites-only.csv", {"capacity.sites": "3"}, (4, 4, 2), {"sites": 0}),
        ("code-row.csv", {}, (4, 4, 2), {"erlang": 120}),
        ("gbsc.csv", {}, (8, 4, 2), {"erlang": 40}),
    ],
)
def test_a_report_gives_its_network(name, answers, expected, totals):
    problem = problem_of(read(name, answers))
    assert (counts(problem), {each: total(problem, each) for each in problem.resources}) == (expected, totals)
    assert {cell.last_period for cell in problem.transceivers} == {None}
    assert len({(cell.site, cell.controller) for cell in problem.transceivers}) == len(problem.sites)


def test_region_sheets():
    assert len(problem_of(read("region-sheets.xlsx", {"controllers.capacity.trx": "Max TRX"})).transceivers) == 74


def test_three_mistakes():
    places = [fault.place.partition(", cell ")[2] for fault in read("three-mistakes.xlsx", {}).faults]
    assert places == ["D6 (Cell Name)", "C11 (Site ID)", "A16 (Region)"]
