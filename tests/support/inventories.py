"""Small inventories, and short ways to read them."""

import io
from datetime import date

import openpyxl

from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.sources import sheets_in

TODAY = date(2026, 12, 10)
CELLS = "Cell,Site,BSC,Erlang\nA1,A,B1,10\nA2,A,B1,20\nC1,C,B2,30\n"
BSCS = "BSC,Max Erlang\nB1,100\nB2,100\n"
FLAT = {"growth": "0%"}
LIMITS = FLAT | {"capacity.trx": "100", "capacity.erlang": "100"}


def read(answers=FLAT, yes=True, **files):
    sheets, _ = sheets_in({f"{name}.csv": text.encode() for name, text in files.items()}, "net")
    return interpret(sheets, answers, today=TODAY, accept_defaults=yes)


def read_book(answers, merged=(), **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, cells in merged:
        book[name].merge_cells(cells)
    book.save(content)
    return interpret(sheets_in({"n.xlsx": content.getvalue()}, "n")[0], answers, today=TODAY, accept_defaults=True)


def problem_of(reading):
    assert (reading.questions, reading.faults) == ([], [])
    return reading.problem


def asked(reading):
    assert (reading.problem, reading.faults) == (None, [])
    return [question.id for question in reading.questions]


def loads(problem, resource="erlang"):
    return {cell.id: cell.load[resource] for cell in problem.transceivers}


def total(problem, resource):
    return sum(cell.load.get(resource, 0) for cell in problem.transceivers)


def counts(problem):
    return len(problem.transceivers), len(problem.sites), len(problem.controllers)


def found(reading, subject):
    return [finding.text for finding in reading.findings if finding.subject == subject]


def export(titles, row):
    """Eight cells on four sites and two controllers. A site's `number` starts again on each controller."""
    sites = ["Alder", "Birch", "Cedar", "Damson"]
    return titles + "".join(
        "\n" + row.format(bsc=f"K{n // 4 + 1}", site=site, cell=f"{site}-{n % 2 + 1}", number=n // 2 % 2 + 1, n=n)
        for n, site in enumerate(sorted(sites * 2))
    )
