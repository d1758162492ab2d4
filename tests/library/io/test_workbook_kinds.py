"""Every kind of workbook gives the same cells, and the same refusals."""

import datetime
import gc
import shutil
import struct
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest

import anytime
from anytime.io.tables.grid import Log
from anytime.io.tables.workbook import open_workbook
from support.sheets import MEANT, errors, libreoffice, typed, workbook

kinds = pytest.mark.parametrize("kind", ["xls", "ods"])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder with a sound and a faulty workbook of each kind, as LibreOffice saves them."""
    sound = typed(
        sites_A2=(7, "000"),
        sites_B3=None,
        controllers_F2=(0.9, "0%"),
        transceivers_E2=(0.3, '0.00 "% of it"'),
        transceivers_F2="=E2*15",
        transceivers_H2=True,
    )
    faulty = typed(
        controllers_D2=datetime.date(2026, 10, 2),
        transceivers_A2=(5, '"T"00'),
        transceivers_E2=(0.2, "0%"),
        transceivers_G2="=1/0",
    )
    faulty["transceivers"][1:1] = [[], [], []]
    with chdir(tmp_path_factory.mktemp("kinds")):
        shutil.move(workbook(sound, lambda book: book["sites"].merge_cells("B2:B3")), "sound.xlsx")
        shutil.move(workbook(faulty), "faulty.xlsx")
        for kind in ("xls", "ods"):
            libreoffice(kind, "sound.xlsx", "faulty.xlsx", workbook({"sites": [["small"]]}))
        return Path("saved").absolute()


def rewritten(path, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return "new.xlsx"


def ods(rows, manifest=""):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile("net.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", manifest)
        archive.writestr("content.xml", f'<body {spaces}><table:table table:name="sites">{rows}</table:table></body>')
    return "net.ods"


def cells(path, name="sites"):
    log = Log(str(path))
    return {row.number: row.cells for row in open_workbook(Path(path).read_bytes(), log)[name]().rows}


@kinds
def test_formats_formulas_and_merged_cells_are_read_as_shown(saved, kind):
    assert anytime.load(saved / f"sound.{kind}") == MEANT


@kinds
def test_faults_have_their_cells(saved, kind):
    assert [error.partition(";")[0].partition(" but")[0] for error in errors(saved / f"faulty.{kind}")] == [
        "sheet controllers, cell D2 (release): is a date or a time",
        "sheet transceivers, cell A5 (id): holds 5",
        "sheet transceivers, cell E5 (load 1): is a percentage, where a plain number is expected",
        "sheet transceivers, cell G5 (controller): holds the error #DIV/0!",
    ]


@pytest.mark.parametrize("name", ["faulty.xls", "faulty.ods", "../faulty.xlsx"])
def test_a_date_keeps_its_day(saved, name):
    assert cells(saved / name, "controllers")[2][3].day == datetime.date(2026, 10, 2)


def test_dates_may_count_from_1904():
    day = datetime.date(2026, 10, 2)
    path = workbook({"sites": [[day]]}, lambda book: setattr(book, "epoch", datetime.datetime(1904, 1, 1)))
    assert cells(path)[1][0].day == day


@kinds
def test_a_file_cut_short_is_damaged(saved, kind):
    Path("cut").write_bytes((saved / f"sound.{kind}").read_bytes()[:3000])
    assert "is damaged" in errors("cut")[0]
    assert gc.isenabled()


def test_an_xls_formula_without_a_result_is_not_empty(saved):
    content, result = (saved / "sound.xls").read_bytes(), struct.pack("<d", 4.5)
    assert content.count(result) == 1
    Path("net.xls").write_bytes(content.replace(result, b"\x03\0\0\0\0\0\xff\xff"))
    (error,) = errors("net.xls")
    assert "cell F2 (load 2): is an empty text, which in .xls may be a formula that was never calculated" in error


def test_an_xls_file_whose_sectors_form_a_loop_is_damaged(saved):
    assert cells(saved / "net.xls") == {1: {0: "small"}}
    content = bytearray((saved / "net.xls").read_bytes())
    (table,) = struct.unpack_from("<i", content, 60)  # The sector that chains the short ones.
    struct.pack_into("<i", content, 512 * (table + 1) + 4, 0)
    Path("net.xls").write_bytes(content)
    assert "its sectors form a loop" in errors("net.xls")[0]


def test_strict_open_xml_is_read():
    def strict(part):
        usual, other = b"schemas.openxmlformats.org/%b/2006/", b"purl.oclc.org/ooxml/%b/"
        for name in (b"spreadsheetml", b"officeDocument"):
            part = part.replace(usual % name, other % name)
        return part

    path = rewritten(workbook(typed(sites_A2=(7, "000"))), strict)
    assert b"purl.oclc.org" in zipfile.ZipFile(path).read("xl/workbook.xml")
    assert anytime.load(path) == MEANT


def test_text_in_several_fonts_is_one_text_without_its_pronunciation():
    runs = b"<r><t>Nor</t></r><r><rPr><b/></rPr><t>th</t></r><rPh><t>nawth</t></rPh>"
    path = rewritten(workbook({"sites": [["mark"]]}), lambda part: part.replace(b"<t>mark</t>", runs))
    assert cells(path) == {1: {0: "North"}}


def test_ods_repeats_spaces_comments_and_formulas():
    found = cells(
        ods(
            '<table:table-row table:number-rows-repeated="2">'
            '<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="4"/>'
            "<table:table-cell><office:annotation><text:p>ask</text:p></office:annotation>"
            '<text:p>a<text:s text:c="2"/><text:span>b</text:span>c</text:p></table:table-cell>'
            '<table:table-cell table:formula="of:=A1"><text:p/></table:table-cell></table:table-row>'
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
            '<table:table-row><table:table-cell table:formula="of:=A1"/></table:table-row>'
        )
    )
    assert found[1] == found[2] == {0: 4, 1: 4, 2: "a  bc"}
    assert "never calculated" in found[1_000_003][0].fault


def test_an_ods_file_with_a_password_or_endless_repeats_is_refused():
    assert "has a password" in errors(ods("", "<manifest:encryption-data/>"))[0]
    cell = '<table:table-cell table:number-columns-repeated="9999"><text:p>x</text:p></table:table-cell>'
    endless = ods(f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>')
    assert "over 2,000,000 repeated cells" in errors(endless)[0]
