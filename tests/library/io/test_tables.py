"""What sheets and inventories share: separators, hidden sheets, formulas, units and limits."""

import csv
import zipfile
from contextlib import chdir
from datetime import date
from pathlib import Path

import pytest

import anytime
from anytime.io.files import load_with_notes
from anytime.io.inventory import sources
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.sources import sheets_at, sheets_in
from support.sheets import MEANT, TYPED, errors, folder, libreoffice, typed, workbook

CELLS = [["Cell Name", "Site Name", "BSC", "Traffic (Erl, BH)"], ["A 1", "A", "B1", "1,5"], ["A 2", "A", "B1", "2,5"]]
INVENTORY = {"Cells": CELLS, "BSC": [["BSC", "Max Erlang"], ["B1", 100]]}
PRICED = {
    "settings": [
        ["setting", "value"],
        ["format", "anytime-sheets/3"],
        ["periods", 2],
        ["period_names", "Q1 27, Q2 27"],
    ],
    "sites": [["id", "area"], ["s", "North"], ["z", "South"]],
    "catalog": [
        ["id", "provider", "capacity", "lead_time (months)", "price (k€)", "running_cost (€ per year)"],
        ["m", "P", 9, 4, 90, 400],
    ],
    "transceivers": [["id", "site", "provider", "load"], ["t", "s", "P", 1]],
}


def rows_of(text):
    (sheet,), _ = sheets_in({"cells.csv": text.encode()}, "net")
    return [list(row.cells.values()) for row in sheet.rows]


def imported(path, **answers):
    return interpret(sheets_at(path)[0], {"growth": "0%"} | answers, today=date(2026, 12, 10), accept_defaults=True)


def models(title, *prices):
    return INVENTORY | {"Models": [["Model", "Max Erlang", title], *([f"M{n}", 90, p] for n, p in enumerate(prices))]}


@pytest.mark.parametrize("separator", "|^~¦!\x1f;\t")
def test_any_separator_is_found(separator):
    assert rows_of("".join(f"{separator.join(row)}\n" for row in CELLS)) == CELLS
    assert anytime.load(folder(TYPED, delimiter=separator)) == MEANT


def test_signs_within_values_separate_only_where_nothing_else_does():
    assert rows_of("Cell Name:Site\nA 1:A\nA 2:A\n")[1] == ["A 1", "A"]
    assert rows_of("Cell Name,Site Name\nA 1,A x\nA 2,A x\n")[1] == ["A 1", "A x"]


def test_spaces_separate_unless_a_value_is_missing():
    assert rows_of("Cell  Site BSC\nA1    A    B1\nA2    A    B1\n")[2] == ["A2", "A", "B1"]
    with pytest.raises(anytime.InputError, match="row 4: has not one value for each title"):
        rows_of("Cell Site BSC\nA1 A B1\nA2 A B1\nA3   B1\n")


def test_a_long_field_is_read_and_the_callers_limit_stays():
    before, outline = csv.field_size_limit(), "1.5 2.5," * 20_000
    assert rows_of(f'Cell,Outline\nA1,"{outline}"\n')[1] == ["A1", outline]
    assert csv.field_size_limit() == before < len(outline)


def test_what_is_only_carried_along_always_fits_a_problem_and_its_orders():
    cells = [[*CELLS[0], "Outline", "Serial"], [*CELLS[1], "x" * 140_000, "9" * 20], [*CELLS[2], "y", 7]]
    first, second = anytime.load(imported(folder(INVENTORY | {"Cells": cells})).problem).transceivers
    assert first.extra == {"Outline": "x" * 32_000 + "...", "Serial": "9" * 20}
    assert second.extra == {"Outline": "y", "Serial": 7}


def test_an_inventory_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sources, "MAX_VALUES", 17)
    with pytest.raises(anytime.InputError, match=r"Cells\.csv has 3 rows of 4 columns, and an import takes 17 values"):
        sheets_at(folder(INVENTORY | {"BSC": [*INVENTORY["BSC"], ["B2", 1]]}))


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """An inventory with a hidden sheet, and money whose formats say more than its titles, in each kind of workbook."""
    sheets = INVENTORY | {
        "Old": [CELLS[0], ["Z 1", "Z", "B1", 5]],
        "Models": [
            ["Model", "Max Erlang", "Price (k€)", "Running cost per quarter"],
            ["M", 90, (120_000, "#,##0,"), (1000, "[$$-409]#,##0")],
        ],
    }
    with chdir(tmp_path_factory.mktemp("books")):
        path = workbook(sheets, lambda book: setattr(book["Old"], "sheet_state", "veryHidden"))
        for kind in ("xls", "ods"):
            libreoffice(kind, path)
        Path(path).rename("saved/net.xlsx")
        return Path("saved").absolute()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_an_import_reads_what_the_planner_sees(books, kind):
    path = str(books / f"net.{kind}")
    (note,) = sheets_at(path)[1]
    assert "sheet Old: it is hidden, so it is not read" in note
    assert [question.id for question in imported(path).questions] == ["EUR per USD"]
    problem = imported(path, **{"EUR per USD": "0.9"}).problem
    assert (len(problem.transceivers), problem.catalog[0].price, problem.catalog[0].running_cost) == (2, 120_000, 900)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Price (k€)", (120, "#,##0")),
        ("Price", (120_000, "#,##0,")),
        ("Price", (120, '0 "k€"')),
        ("Price (€)", (120_000, '0.0,,"M€"')),
    ],
)
def test_a_multiple_counts_once(title, cell):
    assert imported(workbook(models(title, cell))).problem.catalog[0].price == 120_000


def test_two_currencies_in_one_column_are_refused():
    (fault,) = imported(workbook(models("Price", (5, "0 [$€-40C]"), (5, '"£"0')))).faults
    assert (fault.place, fault.message) == (
        "sheet Models, cell C3 (Price)",
        "is in GBP, and its column in EUR; convert it",
    )


def test_the_stored_copy_of_a_linked_workbook_is_no_sheet():
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("table", "text"))
    tables = "".join(f'<table:table table:name="{name}"/>' for name in ("Cells", "'file:///old.xlsx'#Cells"))
    with zipfile.ZipFile("net.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "")
        archive.writestr("content.xml", f"<body {spaces}>{tables}</body>")
    assert [sheet.label for sheet in sheets_at("net.ods")[0]] == ["sheet Cells"]


@pytest.mark.parametrize(("stored", "stale", "refused"), [(b"", 0, True), (b"<v/>", 1, True), (b"<v/>", 0, False)])
def test_a_formula_typed_as_text_needs_a_result(stored, stale, refused):
    path = workbook(typed(settings_B4="=1+1"), lambda book: setattr(book.calculation, "fullCalcOnLoad", bool(stale)))
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("new.xlsx", "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"").replace(b"<v />", b"").replace(b"<v/>", b"")
            new.writestr(name, part.replace(b"><f>1+1</f>", b' t="str"><f>1+1</f>' + stored))
    if refused:
        assert "cell B4 (value): is a formula that was never calculated" in errors("new.xlsx")[0]
    else:
        assert anytime.load("new.xlsx").max_upgrades is None


def terms(sheets):
    problem, notes = load_with_notes(workbook(sheets), ())
    (model,) = problem.catalog
    return (model.lead_time, model.price, model.running_cost), notes


def test_version_3_converts_units_and_version_2_says_that_it_does_not():
    values, notes = terms(PRICED)
    assert (values, len(notes)) == ((2, 90_000, 100), 3)
    assert '"price (k€)" are multiplied by 1000; money without a unit' in notes[1]
    assert (
        terms(typed(PRICED, catalog_E2=(1500, "0.0,")))[0] == terms(typed(PRICED, catalog_E2=1.5))[0] == (2, 1500, 100)
    )
    values, notes = terms(typed(PRICED, settings_B2="anytime-sheets/2"))
    assert (values, len(notes)) == ((4, 90, 400), 3)
    assert all("to convert them, give the setting format" in note for note in notes)


def test_units_that_cannot_be_converted_are_refused():
    assert "cell D1: a period's length in months is not known" in errors(folder(typed(PRICED, settings_B4="a, b")))[0]
    (error,) = errors(folder(typed(PRICED, catalog_E1="price (USD)")))
    assert "money is in USD (catalog.csv) and EUR (catalog.csv)" in error


def test_an_area_in_a_header_may_have_any_case_if_only_one_fits():
    sheets = typed(PRICED, catalog=None, sites_C1="link_costs NORTH", sites_C3=4)
    assert anytime.load(folder(sheets)).sites[1].link_costs == {"North": 4}
    assert '"NORTH"' in errors(folder(typed(sheets, sites_A4="y", sites_B4="north")))[0]
