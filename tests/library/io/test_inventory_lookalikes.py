"""Columns and tables that look like something that the importer reads, and are something else."""

from decimal import Decimal

import pytest

from support.inventories import BSCS, CELLS, FLAT, LIMITS, asked, counts, found, problem_of, read, total

QUARTERS = "Q1 2027,Q2 2027,Q3 2027,Q4 2027"


def trx_rows(title, value):
    """Four cells with three TRX each."""
    rows = (f"\nK,S{cell // 2},C{cell},{n},{value(cell, n)}" for cell in range(4) for n in range(3))
    return f"BSC,Site,Cell,TRX ID,{title}" + "".join(rows)


@pytest.mark.parametrize("title", ["Status", "TRX Status"])
def test_a_dismantled_trx_of_a_live_cell_is_not_counted(title):
    reading = read(LIMITS, cells=trx_rows(title, lambda _, n: "Active" if n else "Dismantled"))
    assert total(problem_of(reading), "trx") == 8
    assert "4 rows of cells.csv, for TRX that are gone from their cells" in found(reading, "left out")


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Last Modified", lambda cell, n: f"2026-0{n + 1}-1{cell} 10:00"),
        ("TRX Type", lambda *_: 1),
        ("TRX Status", lambda *_: 1),
        ("BSC Max TRX", lambda *_: 100),
    ],
)
def test_rows_of_trx_are_counted_whatever_else_they_say(title, value):
    assert total(problem_of(read(LIMITS, cells=trx_rows(title, value))), "trx") == 12


def test_one_odd_row_does_not_make_a_cells_traffic_that_of_each_trx():
    cells = trx_rows("Erlang", lambda cell, n: 10 + cell + ((cell, n) == (0, 2)))
    assert asked(read(LIMITS, cells=cells)) == ["each.Erlang"]


def test_the_average_of_a_huge_figure_is_refused_in_words():
    rows = "".join(f"\n{hour}:00,K,S,{cell},{load}" for cell in "AB" for hour, load in ((10, 1), (11, "1e30")))
    assert read(LIMITS | {"hours": "average"}, cells=f"Time,BSC,Site,Cell,Erlang{rows}").faults


@pytest.mark.parametrize(
    ("titles", "times"),
    [("Start Time,End Time", "2026-12-01 10:00,2026-12-01 11:00"), ("Start Date,End Date", "2026-12-01,2026-12-07")],
)
def test_a_cell_without_a_measurement_retires_no_other(titles, times):
    rows = "".join(f"\n{times if n else ','},K,S{n},C{n},5" for n in range(6))
    problem = problem_of(read(LIMITS, cells=f"{titles},BSC,Site,Cell,Erlang{rows}"))
    assert {cell.last_period for cell in problem.transceivers} == {None}


def test_an_end_time_in_few_rows_is_asked_about():
    cells = "End Time,BSC,Site,Cell,Erlang\n2026-12-01 11:00,K,A,A1,5\n,K,B,B1,5\n"
    assert asked(read(LIMITS, cells=cells)) == ["cells.end"]


@pytest.mark.parametrize("places", [("0,0", "0,0"), ("48.80,2.3", "48.82,2.3"), ("48.8,2.3", ",")])
def test_site_numbers_are_not_merged_by_positions_that_show_nothing(places):
    rows = "".join(f"\nK{k},{n},C{k}{n}{c},5,{places[k]}" for k in (0, 1) for n in (1, 2) for c in "AB")
    assert counts(problem_of(read(LIMITS, cells=f"BSC,BTS ID,Cell,Erlang,Lat,Lon{rows}"))) == (8, 4, 2)


@pytest.mark.parametrize(
    "table",
    [
        "Cell,Neighbour Cell,Handovers,Power Budget Margin\nA1,C1,5,6\nA2,C1,7,6\n",
        "Cell,Adjacent Cell,Adjacent BSC\nA1,C1,B2\nA2,C1,B2\n",
    ],
)
def test_neighbours_are_neither_budgets_nor_reach(table):
    assert len(problem_of(read(cells=CELLS, bsc=BSCS, relations=table)).neighbours) == 2


def test_failed_handovers_are_not_taken_for_the_handovers():
    failures = "Cell,Neighbour Cell,HO Failures\nA1,C1,5\nA2,C1,7\n"
    assert asked(read(cells=CELLS, bsc=BSCS, relations=failures)) == ["neighbours.handovers"]


@pytest.mark.parametrize("title", ["Unreachable areas", "Not allowed areas"])
def test_what_a_site_cannot_reach_is_not_its_reach(title):
    cells = f"Cell,Site,BSC,Erlang,Region,{title}\nA1,A,B1,10,N,S\nC1,C,B2,3,S,\n"
    bsc = "BSC,Max Erlang,Region\nB1,100,N\nB2,100,S\n"
    assert all("S" not in (site.reach or ()) for site in problem_of(read(cells=cells, bsc=bsc)).sites)


@pytest.mark.parametrize(
    "table",
    [
        f"Item,{QUARTERS},Total 2027\nBudget,100,100,100,100,400",
        f"Item,{QUARTERS}\nCapex,100,100,100,100\nOpex,7,7,7,7",
    ],
)
def test_a_budget_is_not_raised_by_its_total_or_by_running_costs(table):
    assert problem_of(read(cells=CELLS, bsc=BSCS, budget=table)).budget == [100] * 4


def test_money_spent_or_meant_for_running_is_no_budget():
    rows = "".join(f"\n{quarter},1" for quarter in QUARTERS.split(","))
    assert asked(read(cells=CELLS, bsc=BSCS, budget=f"Quarter,Budget spent{rows}")) == ["budgets.amount"]
    assert problem_of(read(cells=CELLS, bsc=BSCS, opex_budget=f"Quarter,Amount{rows}")).budget is None


def test_controllers_in_a_file_named_after_an_expansion_are_not_taken_for_steps():
    assert asked(read(LIMITS, cells=CELLS, expansion_study=BSCS)) == ["upgrades"]
    problem = problem_of(read(FLAT | {"upgrades": "none"}, cells=CELLS, expansion_study=BSCS))
    assert problem.controllers[0].capacity == {"erlang": 100}


def test_a_limit_without_expansion_is_todays():
    bsc = "BSC,Max Erlang without expansion,Max Erlang after expansion\nB1,100,200\nB2,100,200\n"
    answers = FLAT | {"controllers.capacity.erlang": "Max Erlang without expansion"}
    first = problem_of(read(answers, cells=CELLS, bsc=bsc)).controllers[0]
    assert (first.capacity, first.upgrades[0].capacity) == ({"erlang": 100}, {"erlang": Decimal(200)})


@pytest.mark.parametrize(("title", "shares"), [("Spare capacity (%)", (70, 5)), ("Max Utilisation (%)", (0, 30))])
def test_a_measured_share_that_happens_to_be_round_is_asked_about(title, shares):
    bsc = f"BSC,Max Erlang,{title}\nB1,100,{shares[0]}\nB2,100,{shares[1]}\n"
    assert asked(read(cells=CELLS, bsc=bsc)) == ["controllers.margin"]


@pytest.mark.parametrize("mark", ["&", ";", ", "])
def test_a_list_of_trx_in_one_row_counts_each(mark):
    cells = f'BSC,Site,Cell,TRX ID\nK,S,A,"{mark.join("012")}"\nK,S,B,"{mark.join("34")}"\nK,S,C,5\n'
    assert total(problem_of(read(LIMITS, cells=cells)), "trx") == 6


def test_one_band_without_trx_does_not_make_a_count_an_index():
    rows = "K,S,1,900,2\nK,S,1,1800,0\nK,S,2,900,2\nK,S,2,1800,5\nK,T,1,900,2\nK,T,1,1800,4\n"
    assert asked(read(LIMITS, cells=f"BSC,Site,Sector,Band,TRX\n{rows}")) == ["trx.TRX"]
