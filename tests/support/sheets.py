"""Spreadsheets for tests, made as planners and their programs make them."""

import csv
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import anytime
from support.problems import ctr, data, model, trx
from support.programs import PATIENCE

# As they would be typed, and the problem that they mean.
TYPED = {
    "settings": [["setting", "value"], ["name", "Réseau"], ["periods", 2], ["max_upgrades", 1]],
    "sites": [["id", "area", "safe"], ["007", "Rhône", "yes"], ["12", "Rhône", "no"]],
    "controllers": [
        ["id", "area", "provider", "release", "capacity", "safety_margin", "upgrade 1 release", "upgrade 1 capacity"],
        ["c1", "Rhône", "P", "2.10", 1250.5, 0.9, 3, 2000],
    ],
    "catalog": [["id", "provider", "release", "capacity", "lead_time"], ["m", "P", 1, 30, 1]],
    "transceivers": [
        ["id", "site", "provider", "release", "load 1", "load 2", "controller", "pinned"],
        ["t1", "007", "P", 1, 0.3, 4.5, "c1", "yes"],
        ["0042", "12", "P", "2.9", 2, 3, None, "no"],
    ],
}
MEANT = anytime.load(
    data(
        [ctr("c1", 1250.5, area="Rhône", release="2.10", safety_margin=0.9, upgrades=[dict(release=3, capacity=2000)])],
        [trx("t1", [0.3, 4.5], "c1", site="007", pinned=True), trx("0042", [2, 3], site="12", release="2.9")],
        name="Réseau",
        periods=2,
        max_upgrades=1,
        sites=[{"id": "007", "area": "Rhône"}, {"id": "12", "area": "Rhône", "safe": False}],
        catalog=[model("m", 30, lead_time=1)],
    )
)
AWKWARD = [
    *("=1+1", "+1", "-1", "@x", "'=1", "''", "'", " =1", "a;=1", "<b>", "<r>x</r>", "&amp;", "http://a.example"),
    *("007", "7", "7.0", "2.10", "1e5", "1.23457E+11", "TRUE", "#N/A", "1/2", "1" * 30, "id", "none", "Total"),
    *(" a", "a ", " ", "a\nb", "a\r\nb", "\r", "a\tb", "\x00", "\x1b[2J", "a\xa0b", "\ufeffa", "e\u0301", "\uffff"),
    *('"', '""', '"a"', 'a,"b"', "\\", "_x0041_", "_x005F_", "北京", "👩\u200d🎨", "Ã©"),
]


def typed(base=TYPED, /, **cells):
    """The sheets with other cells, as in `sites_B2="x"`, or other sheets, as in `sites=[...]`. None removes a sheet."""
    sheets = {name: [list(row) for row in rows] for name, rows in base.items()}
    for place, value in cells.items():
        name, _, cell = place.partition("_")
        if not cell:
            sheets[name] = value
            continue
        number, column = openpyxl.utils.coordinate_to_tuple(cell)
        sheets[name] += [[] for _ in range(number - len(sheets[name]))]
        row = sheets[name][number - 1]
        row += [None] * (column - len(row))
        row[column - 1] = value
    return {name: rows for name, rows in sheets.items() if rows is not None}


def folder(sheets, encoding="utf-8", **dialect):
    Path("net").mkdir(exist_ok=True)
    for name, rows in sheets.items():
        with open(f"net/{name}.csv", "w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    return "net"


def workbook(sheets, then=lambda book: None):
    """A cell may be a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, pattern = cell if isinstance(cell, tuple) else (cell, None)
                made = sheet.cell(number, column, value)
                made.number_format = pattern or made.number_format
    then(book)
    book.save("net.xlsx")
    return "net.xlsx"


def through(path, given, **options):
    anytime.save_problem(given, path)
    return anytime.load(path, **options)


def errors(path):
    with pytest.raises(anytime.InputError) as raised:
        anytime.load(path)
    return [str(fault) for fault in raised.value.faults]


def libreoffice(form, *paths):
    """Open these in LibreOffice, and save them in the folder `saved`."""
    if (program := shutil.which("soffice")) is None:
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path('profile').absolute().as_uri()}"
    arguments = [program, profile, "--headless", "--convert-to", form, "--outdir", "saved", *paths]
    subprocess.run(arguments, check=True, capture_output=True, timeout=PATIENCE)
