"""Mistakes in an inventory, and the totals that show them."""

import pytest

from support.inventories import BSCS, CELLS, FLAT, found, read, read_book


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("30", "#REF!", "cell D4 (Erlang)", "#REF!"),
        ("30", "30 Erl", "cell D4 (Erlang)", "not a number"),
        ("30", "-3", "cell D4 (Erlang)", "negative"),
        ("30", "30,5", "row 4", "more values"),
        ("B2", "B22", "cell C4 (BSC)", 'did you mean "B2"'),
        ("A2", "A1", "cell A3 (Cell)", "repeats"),
        ("C1,C", "C1,", "cell B4 (Site)", "empty"),
    ],
)
def test_a_fault_names_its_cell(old, new, place, words):
    (fault,) = read(cells=CELLS.replace(old, new), bsc=BSCS).faults
    assert (fault.place, words in fault.message) == (f"cells.csv, {place}", True)


def test_a_formula_that_was_never_calculated_is_refused():
    reading = read_book(FLAT, cells=[["Site", "BSC", "TRX"], ["A", "B", "=1+1"]], bsc=[["BSC", "Max TRX"], ["B", 9]])
    assert [(f.place, "never calculated" in f.message) for f in reading.faults] == [
        ("sheet cells, cell C2 (TRX)", True)
    ]


@pytest.mark.parametrize("last", ["C1,C,B2", "A1,A,B1"])
def test_mistakes_of_different_kinds_are_reported_in_one_pass(last):
    cells = f"Cell,Site,BSC,Erlang\nA1,A,B9,10\nA2,A,B1,lots\nA3,A,B1,5\n{last},-30\n"
    models = "Model,Max Erlang,Price\nM1,100,5\nM2,200,-7\n"
    faults = read(cells=cells, bsc="BSC,Max Erlang\nB1,100\nB2,-1\n", models=models).faults
    places = {"C2 (BSC)", "D3 (Erlang)", "D5 (Erlang)", "B3 (Max Erlang)", "C3 (Price)"}
    repeated = {"A5 (Cell)"} if last.startswith("A1") else set()
    assert sorted(fault.place.partition(", cell ")[2] for fault in faults) == sorted(places | repeated)


def test_a_doubtful_position_names_its_cell():
    cells = "Cell,Site,BSC,Erlang,Lat,Lon\nA1,A,B1,10,48,2\nC1,C,B2,30,480,2\n"
    assert any("cell E3 (Lat): 480 is not in decimal degrees" in each for each in read(cells=cells, bsc=BSCS).warnings)


def test_totals_are_shown_and_set_against_the_sheets_own():
    cells = "Cell,Site,BSC,Erl Q1 2027,Erl Q2 2027\nA1,A,B1,1,2\nC1,C,B2,3,4\nTotal,,,4,9\n"
    reading = read({}, cells=cells, bsc=f"{BSCS}\nPrice list\nModel,Max Erlang,Price\nS,50,1\n")
    assert found(reading, "column total") == ["the forecast of erlang adds up to 4; 6"]
    assert found(reading, "own totals") == ["cells.csv agrees with its rows in Erl Q1 2027"]
    assert any("Erl Q2 2027 adds up to 6, but the total in row 4 is 9" in warning for warning in reading.warnings)
    assert not any(warning.startswith("bsc.csv") for warning in reading.warnings)
