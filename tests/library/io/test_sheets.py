"""Reading spreadsheets as people save them."""

import csv
import datetime
import os
import re
import shutil
import struct
import unicodedata
import zipfile
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest
import xlsxwriter

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.io.files import load_with_notes
from anytime.io.tables.workbook import MAX_UNPACKED_BYTES
from support.sheets import MEANT, TYPED, errors, folder, libreoffice, typed, workbook

pytestmark = pytest.mark.filterwarnings("ignore:(net|saved):UserWarning")  # Notes on what is not read.
both = pytest.mark.parametrize("save", [folder, workbook])


def each_sheet(change):
    return {name: change(rows) for name, rows in typed().items()}


def each_cell(change):
    return each_sheet(lambda rows: [[cell if cell is None else change(cell) for cell in row] for row in rows])


def headers(change):
    return each_sheet(lambda rows: [[change(cell) for cell in rows[0]], *rows[1:]])


DECIMAL_COMMAS = each_cell(lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell)
HABITS = {
    "clean": typed(),
    "capitals": headers(str.upper),
    "spaced headers": headers(lambda title: f" {title.replace('_', '  ').title()}\xa0"),
    "joined headers": headers(lambda title: title.replace(" ", "").replace("_", "")),
    "other headers": typed(
        sites_A1="Site ID", controllers_E1="Capacity (Erl)", transceivers_E1="Load P1", transceivers_F1="load, period 2"
    ),
    "columns reversed": each_sheet(lambda rows: [row[::-1] for row in rows]),
    "a title": each_sheet(lambda rows: [["Inventory; by site, area"], ["Area", "South"], [], *rows]),
    "an offset": each_sheet(lambda rows: [[], *([None, *row] for row in rows)]),
    "empty rows": each_sheet(lambda rows: [each for row in rows for each in (row, [], [" ", None])]),
    "a repeated header": each_sheet(lambda rows: [*rows[:2], rows[0], *rows[2:]]),
    "extra columns": each_sheet(
        lambda rows: [["Site name", *rows[0], "load 2025"], *(["#N/A", *row, "?"] for row in rows[1:]), ["footnote"]]
    ),
    "stray spaces": each_cell(lambda cell: f" {cell}\xa0"),
    "numbers as text": each_cell(str),
    "whole numbers with a point": each_cell(lambda cell: f"{cell}.0" if isinstance(cell, int) else cell),
    "decimal commas": DECIMAL_COMMAS,
    "split accents": each_cell(lambda cell: unicodedata.normalize("NFD", cell) if isinstance(cell, str) else cell),
    "oui and non": each_cell(lambda cell: {"yes": "Oui", "no": "NON"}.get(cell, cell)),
    "1 and 0": each_cell(lambda cell: {"yes": 1, "no": 0}.get(cell, cell)),
    "true and false": each_cell(lambda cell: {"yes": True, "no": False}.get(cell, cell)),
    "a percentage": typed(controllers_F2="90 %"),
    "an id as a number": typed(sites_A3=12, transceivers_B3=12),
    "settings without a header": typed(settings=[["My settings"], *TYPED["settings"][1:]]),
    "sheets' names": {f"{name.title()} ".replace("log ", "logue"): rows for name, rows in typed().items()},
    "another sheet": {"Notes": [["id", "area"], ["x"]]} | typed(),
    "unused columns for periods": typed(transceivers_I1="release 1", transceivers_J1="release 2"),
}


@both
@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_changes_nothing(save, habit):
    assert anytime.load(save(HABITS[habit])) == MEANT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_and_separators(encoding, separator, ending):
    sheets = {name: [[f"sep={separator}"], *rows] for name, rows in DECIMAL_COMMAS.items()}
    assert anytime.load(folder(sheets, encoding, delimiter=separator, lineterminator=ending)) == MEANT


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京市", "gbk"), ("Orléans", "cp850")])
def test_another_code_page_is_not_guessed(name, encoding):
    folder(typed())
    Path("net/sites.csv").write_bytes(f"id,area\n007,A\n12,{name}\n".encode(encoding))
    assert errors("net") == [
        "sites.csv, row 3: the file's encoding is mixed, or is none of UTF-8, UTF-16 and Windows-1252; "
        "save it as CSV UTF-8"
    ]


def test_a_stray_byte_does_not_turn_utf_8_into_windows_1252():
    folder(typed())
    Path("net/sites.csv").write_bytes("id,area\n007,Rhône\n".encode() + "12,Rhône\n".encode("cp1252"))
    assert "row 3: the file's encoding is mixed" in errors("net")[0]


@pytest.mark.parametrize(
    ("first", "second", "meant"),
    [
        ("1,234", "0,5", "1.234"),
        ("1.234", "0.5", "1.234"),
        ("1,234", "1,000.5", "1234"),
        ("1.234", "1.000.000", "1234"),
        ("1 234,5", 1, "1234.5"),
        ("1\u202f234", 1, "1234"),
        ("1'234.5", 1, "1234.5"),
        ("0,125", 1, "0.125"),
        ("1234,567", 1, "1234.567"),
        ("1,5E+02", 1, "150"),
        ("\uff11\uff12", 1, "12"),
        ("1,234", 1, None),
        ("1.234", 1, None),
        ("1,234", "0.5", None),
    ],
)
def test_a_point_or_a_comma_means_what_the_sheet_shows(first, second, meant):
    path = folder(typed(transceivers_E2=first, transceivers_F2=second), delimiter=";")
    if meant:
        assert anytime.load(path).transceivers[0].load[0] == Decimal(meant)
    else:
        (error,) = errors(path)
        assert error.startswith(f'transceivers.csv, cell E2 (load 1): "{first}" could be 1234 or just over 1; type')


@pytest.mark.parametrize(("first", "second"), [("1.234", 1), ("1,234", "0,5")])
def test_commas_between_cells_imply_a_decimal_point_unless_the_sheet_shows_otherwise(first, second):
    path = folder(typed(transceivers_E2=first, transceivers_F2=second))
    assert anytime.load(path).transceivers[0].load[0] == Decimal("1.234")


@pytest.mark.parametrize(("mark", "meant"), [("comma", "1.234"), ("Point", "1234")])
def test_a_setting_settles_the_decimal_mark(mark, meant):
    path = workbook(typed(transceivers_E2="1,234", settings_A5="Decimal mark", settings_B5=mark))
    assert anytime.load(path).transceivers[0].load[0] == Decimal(meant)


def test_cells_are_read_as_a_workbook_shows_them():
    cells = typed(sites_A2=(7, "000"), transceivers_A3=(42, "0000"), controllers_F2=(0.9, "0%"))
    cells["transceivers"][1][4:6] = [0.1 + 0.2, (4.5, '#,##0.00 "% of it"')]
    cells["sites"][2][1] = None
    assert anytime.load(workbook(cells, lambda book: book["sites"].merge_cells("B2:B3"))) == MEANT


def formulas(stored):
    with xlsxwriter.Workbook("net.xlsx") as book:
        for name, rows in TYPED.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet.write_formula("F2", "=E2*15", None, *[4.5] * stored)
        sheet.write_formula("G2", '="c"&1', None, *["c1"] * stored)
    return "net.xlsx"


def test_a_formula_counts_for_its_stored_value():
    assert anytime.load(formulas(stored=True)) == MEANT


def test_a_formula_that_was_never_calculated_is_neither_empty_nor_zero():
    for make in (lambda: formulas(stored=False), lambda: workbook(typed(transceivers_F2="=1", transceivers_G2="=1"))):
        assert [error.partition(";")[0] for error in errors(make())] == [
            "sheet transceivers, cell F2 (load 2): is a formula that was never calculated",
            "sheet transceivers, cell G2 (controller): is a formula that was never calculated",
        ]


def test_what_libreoffice_saves():
    cells = typed(transceivers_F2="=E2*15", transceivers_G3='=IF(1,"","x")', controllers_F2=(0.9, "0%"))
    cells["catalog"][0].append("upgrade 1 release")
    shutil.move(workbook(cells), "typed.xlsx")
    anytime.save_problem(MEANT, "ours.xlsx")
    libreoffice("xlsx", "typed.xlsx", "ours.xlsx")
    assert anytime.load("saved/typed.xlsx") == anytime.load("saved/ours.xlsx") == MEANT
    libreoffice("csv:Text - txt - csv (StarCalc):59,34,1,1,,0,false,true,false,false,false,-1", "typed.xlsx")
    assert Path("saved/typed-sites.csv").read_bytes().startswith("id;area;safe\n007;Rhône".encode("cp1252"))
    assert anytime.load("saved") == MEANT


@pytest.mark.parametrize(
    ("cells", "place", "message"),
    [
        (dict(controllers_D2=2.1), "controllers, cell D2 (release)", "could be release 2.1 or 2.10"),
        (dict(controllers_D2=datetime.date(2026, 10, 2)), "controllers, cell D2 (release)", "is a date"),
        (dict(transceivers_B2=7), "transceivers, cell B2 (site)", 'could be "7" or "007"'),
        (dict(transceivers_A2=1234567890123456), "transceivers, cell A2 (id)", "over 15 digits"),
        (dict(transceivers_A2="1.23457E+11"), "transceivers, cell A2 (id)", "has rounded"),
        (dict(transceivers_A2=(5, '"T"00')), "transceivers, cell A2 (id)", "either could be the name"),
        (dict(transceivers_G2="#REF!"), "transceivers, cell G2 (controller)", "holds the error #REF!"),
        (dict(transceivers_H2="maybe"), "transceivers, cell H2 (pinned)", "neither yes nor no"),
        (dict(transceivers_E2="20%"), "transceivers, cell E2 (load 1)", "is a percentage"),
        (dict(transceivers_E2=True), "transceivers, cell E2 (load 1)", "holds TRUE"),
        (dict(transceivers_F2=-1), "transceivers, cell F2 (load 2)", "is negative"),
        (dict(transceivers_F2=None), "transceivers, cell F2 (load 2)", "is empty"),
        (dict(transceivers_I1="load", transceivers_I2=5), "transceivers, cell I2 (load)", "either could be meant"),
        (dict(transceivers_I1="Load 1"), "transceivers, cell I1", 'column E is "load 1" too'),
        (dict(transceivers_I1="load 3"), "transceivers, cell I1", "past the last period, 2"),
        (dict(transceivers_F1="x"), "transceivers, row 1", 'no column "load 2"'),
        (dict(transceivers_H1="Pined"), "transceivers, cell H1", 'did you mean "pinned"?'),
        (dict(transceivers_G1="Contorller"), "transceivers, cell G1", 'did you mean "controller"?'),
        (dict(transceivers_A3="t1"), "transceivers, cell A3 (id)", "also used by row 2"),
        (dict(transceivers_G2="C1"), "transceivers, cell G2 (controller)", 'did you mean "c1"?'),
        (dict(transceivers_A4="Total", transceivers_E4=2.3), "transceivers, row 4", "row of totals"),
        (dict(transceivers_A4="Source: OSS"), "transceivers, row 4", "lacks site and provider"),
        (dict(controllers_F2=90), "controllers, cell F2 (safety_margin)", "is above 1"),
        (dict(controllers_H2=None), "controllers, cell H2 (upgrade 1 capacity)", "is empty"),
        (dict(controllers_H2=-2), "controllers, cell H2 (upgrade 1 capacity)", "is negative"),
        (dict(controllers_H1="x"), "controllers, row 1", 'no column "upgrade 1 capacity"'),
        (dict(catalog_E2=1.5), "catalog, cell E2 (lead_time)", "not a whole number"),
        (dict(sites_A1="code"), "sites, row 1", 'no column "id"'),
        (dict(catalog=[]), "catalog", "is empty"),
        (dict(settings_B3=0), "settings, cell B3 (value)", "too small"),
        (dict(settings_B3=None), "settings, cell B3 (value)", "is empty"),
        (dict(settings_A4="max upgrade"), "settings, cell A4 (setting)", 'did you mean "max_upgrades"?'),
        (dict(settings_A4="Periods"), "settings, cell A4 (setting)", "in row 3 too"),
        (dict(settings_C1="P1", settings_C4=2), "settings, cell B4 (value)", "keep one or the others"),
        (dict(settings_C1="P3", settings_B4=None, settings_C4=2), "settings, cell C4 (period 3)", "past the last"),
        (dict(settings_A4="priorities", settings_B4="Upgrade > saftey"), "settings, cell B4 (value)", '"safety"?'),
        (dict(settings_A4="format", settings_B4="x"), "settings, cell B4 (value)", '"anytime-sheets/1" is expected'),
    ],
)
def test_one_fault_is_one_message_with_its_cell(cells, place, message):
    (error,) = errors(workbook(typed(**cells)))
    assert error.startswith(f"sheet {place}: ")
    assert message in error


def test_all_faults_come_together_and_alike_ones_in_one_line():
    cells = typed(settings_B4="few", sites_C2="?", transceivers_G2="c9", catalog=None, catalgo=[])
    cells["transceivers"] += [[f"n{n}", "12", "P", 1, 1, "tbd", None, None] for n in range(30)]
    assert [error.partition(";")[0] for error in errors(folder(cells))] == [
        'there is no CSV file "catalog"',
        'settings.csv, cell B4 (value): "few" is not a number',
        'sites.csv, cell C2 (safe): "?" is neither yes nor no',
        'transceivers.csv, cell G2 (controller): unknown controller "c9"',
        'transceivers.csv, cells F4, F5, F6, F7, F8 and 25 more (load 2): "tbd" is not a number',
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("t,12,P,1,4,5,6,", "row 3: has more cells than the header"),
        ("t,12,P,1,4,5,6,x", "row 3: has more cells than the header"),
        ('t,12,P,1,4,5,"a note\nu,12,P,1,4,5,', 'row 3: a quote (") is opened and not closed'),
    ],
)
def test_a_line_that_would_shift_or_swallow_values(line, message):
    folder(typed())
    Path("net/transceivers.csv").write_text(f"id,site,provider,release,load 1,load 2,note\nok,12,P,1,1,1,\n{line}\n")
    (error,) = errors("net")
    assert message in error


def test_periods_out_of_service_may_be_empty():
    path = workbook(typed(transceivers_I1="first period", transceivers_I3=2, transceivers_E3=None))
    assert anytime.load(path).transceivers[1].load == [0, 3]


def test_what_is_not_read_is_noted():
    _, notes = load_with_notes(workbook(typed(sites_D1="Owner", old=[["x"]])), [])
    assert notes == [
        'net.xlsx: sheets that are not read: "old"',
        'net.xlsx: sheet sites: columns that are not read: "Owner"',
    ]


def test_a_slip_in_an_area_or_a_provider_earns_a_warning():
    problem = anytime.load(folder(typed(sites_B3="rhone ", catalog_B2="p.")))
    assert problem_warnings(problem) == [
        '"Rhône" and "rhone" count as different areas; if they are one, spell them alike',
        '"P" and "p." count as different providers; if they are one, spell them alike',
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"", "is empty"),
        ("a.xlsx", b"<html>", "is not a workbook"),
        ("a.xlsx", b"PK\x03\x04 cut short", "is damaged"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "is damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        ("sites.csv", b"id,area", "name the folder"),
    ],
)
def test_other_files_are_named_for_what_they_are(name, content, message):
    Path(name).write_bytes(content)
    assert message in errors(name)[0]


def test_sheets_that_are_missing_twice_there_or_newer():
    assert "has none of the CSV files settings, sites" in errors(".")[0]
    assert errors(workbook(typed(sites=None)))[0].startswith('there is no sheet "sites"; add it')
    assert "upgrade anytime-planner" in errors(workbook(typed(settings_A4="format", settings_B4="anytime-sheets/4")))[0]
    shutil.copy(f"{folder(typed(), quoting=csv.QUOTE_ALL)}/sites.csv", "net/Sites.TXT")
    assert errors("net") == ['"Sites.TXT" and "sites.csv" could each be the sites; keep one']
    os.remove("net/sites.csv")
    assert anytime.load("net") == MEANT


@pytest.mark.parametrize(("stated", "message"), [(None, "and the limit is 200 MiB"), (1000, "is damaged")])
def test_a_workbook_that_unpacks_too_far_is_refused_whatever_it_states(stated, message):
    with (
        zipfile.ZipFile(workbook(typed()), "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/filler.xml", "w") as part,
    ):
        for _ in range(MAX_UNPACKED_BYTES >> 20):
            part.write(b" " * 2**20)
    if stated:
        content = bytearray(Path("net.xlsx").read_bytes())
        struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, stated)
        Path("net.xlsx").write_bytes(content)
    assert message in errors("net.xlsx")[0]


def test_a_far_cell_costs_nothing():
    assert anytime.load(workbook(typed(), lambda book: book["sites"].cell(2**20, 2**14, "x"))) == MEANT


@both
def test_any_cell_gives_a_problem_or_faults_with_their_sheet(save):
    rng, outcomes = Random(0), set()
    junk = [
        None,
        "",
        "id",
        "load 1",
        "periods",
        "value",
        "none",
        -1,
        0,
        2.5,
        1e300,
        "1e9999",
        "9" * 5000,
        True,
        '"',
        "%",
    ]
    junk += ['""', '"\\ud800"', "()", "+", "1,234", "upgrade 2 release", "period 2", "priorities", "max_reconnections"]
    for _ in range(150):
        places = (f"{rng.choice(list(TYPED))}_{rng.choice('AABBCDEFGHI')}{rng.randint(1, 4)}" for _ in range(3))
        try:
            outcomes.add(type(anytime.load(save(typed(**{place: rng.choice(junk) for place in places})))).__name__)
        except anytime.InputError as error:
            outcomes.update("traced" if re.match(r"sheet |\w+\.csv", f.place) else str(f) for f in error.faults)
    assert outcomes == {"Problem", "traced"}
