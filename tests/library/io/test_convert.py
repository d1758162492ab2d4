"""Writing spreadsheets: nothing is lost, and text stays text."""

import csv
import json
import os
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import anytime
from support.problems import WORKED_EXAMPLE, ctr, data, problem, random_problem, trx
from support.programs import command
from support.sheets import AWKWARD, MEANT, folder, libreoffice, through, typed

forms = pytest.mark.parametrize("path", ["net.xlsx", "net/"])


def named(names):
    """Each name is an id, an area, a provider and a release."""
    return problem(
        [ctr(name, 1, area=name, provider=name, release=name[:100]) for name in names],
        [trx(name, 1, name, site=name, provider=name, release=[name[:100]]) for name in names],
        sites=[{"id": name, "area": name} for name in names],
        name=names[0],
    )


@forms
def test_every_feature_survives(path, demo):
    for each in (demo, problem(), *map(random_problem, range(25))):
        assert through(path, each) == each


@forms
def test_awkward_names_survive(path):
    assert through(path, named(AWKWARD)) == named(AWKWARD)


@forms
def test_any_name_survives(path):
    @settings(max_examples=25)
    @given(st.lists(st.text(min_size=1, max_size=6), min_size=5, max_size=20, unique=True))
    def check(names):
        assert through(path, named(names)) == named(names)

    check()


@forms
def test_every_digit_survives(path):
    figures = ["1.234", "1234", "0.1", "1e-30", "999999999999999999", "0.1234567890123456", "123456789.123456", "1E+17"]
    each = problem([ctr(f"c{n}", Decimal(n), release=10**17 + 1) for n in figures], max_upgrades=10**17 + 1)
    assert through(path, each) == each


@forms
@pytest.mark.parametrize(
    "fields",
    [
        dict(priorities=[]),
        dict(priorities=["none"]),
        dict(priorities=[["margin"], ["Own-1", "upgrade"], "purchase"]),
        dict(priorities=["1"]),
        dict(periods=2, max_upgrades=[None, None], max_reconnections=[0, None]),
    ],
)
def test_every_setting_survives(path, fields):
    custom = ["none", "Own-1", "1"]
    each = anytime.load(data(**fields), criteria=custom)
    assert through(path, each, criteria=custom) == each


def test_no_name_becomes_a_formula():
    anytime.save_problem(named(AWKWARD), "net.xlsx")
    anytime.save_problem(named(AWKWARD), "net/")
    with open("net/sites.csv", encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.lstrip()[:1] in ("=", "+", "-", "@")]
    assert {cell.data_type for row in openpyxl.load_workbook("net.xlsx")["sites"] for cell in row} == {"s"}
    libreoffice("xlsx", "net.xlsx")
    assert anytime.load("saved/net.xlsx") == named(AWKWARD)


@forms
def test_a_name_too_long_for_a_cell_is_refused(path):
    with pytest.raises(anytime.InputError, match="longer than the 32,767 characters"):
        anytime.save_problem(named(["x" * 40_000]), path)
    assert os.listdir() == []


@pytest.mark.parametrize("exists", [False, True])
def test_a_failed_write_leaves_a_folder_as_it_was(exists, monkeypatch, demo):
    room = iter(range(3))

    def fill_up(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    if exists:
        folder(typed())
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(anytime.InputError, match="No space left"):
        anytime.save_problem(demo, "net/")
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


def test_a_sheet_is_replaced_under_the_name_that_it_has(worked):
    folder(typed(sites=None, Sites=typed()["sites"], notes=[["keep"]]))
    assert through("net", worked) == worked
    assert Path("net/notes.csv").read_text() == "keep\n"


def test_json_under_any_name_still_opens(worked):
    assert through("no-suffix", worked) == worked
    os.rename("no-suffix", "json.xlsx")
    assert anytime.load("json.xlsx") == worked


def test_convert_goes_round_the_three_forms(worked):
    for source, target in [(WORKED_EXAMPLE, "a.xlsx"), ("a.xlsx", "b"), ("b", "c.json")]:
        result = command("convert", source, target)
        assert (result.returncode, result.stderr) == (0, "")
    assert len(os.listdir("b")) == 5
    assert anytime.load(json.loads(Path("c.json").read_text())) == worked


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "net", "net/"], "is the source itself"),
        (["convert", "net", "a.csv"], "or as a folder of CSV files"),
        (["convert", "net", "no/such"], "there is no folder"),
        (["template", "net"], "may have been filled in"),
        (["template", "a.txt"], "end the name with .xlsx"),
        (["solve", "net", "--output", "net/Sites.csv"], "would be a sheet of the problem itself"),
        (["check", "net", "net/sites.csv"], "is not a plan"),
    ],
)
def test_nothing_is_overwritten_by_mistake(arguments, message):
    folder(typed())
    result = command(*arguments)
    assert (result.returncode, os.listdir(), anytime.load("net")) == (2, ["net"], MEANT)
    assert message in result.stderr


@pytest.mark.parametrize(("target", "periods"), [("net.xlsx", 4), ("net", 1), ("net.json", 2)])
def test_a_template_is_commented_and_valid_as_it_comes(target, periods):
    assert command("template", target, "--periods", periods).returncode == 0
    result = command("check", target)
    assert (result.stderr, result.stdout.count("\n"), anytime.load(target).periods) == ("", 1, periods)
    if target == "net.xlsx":
        sheet = openpyxl.load_workbook(target)["controllers"]
        assert (sheet["F3"].value, "0.9 or 90%" in sheet["F2"].value) == ("safety_margin", True)


def test_a_workbook_serves_wherever_a_problem_does():
    anytime.save_problem(anytime.load(WORKED_EXAMPLE), "net.xlsx")
    assert command("solve", "net.xlsx", "--method", "paper", "--iterations", 1).returncode == 0
    assert command("advance", "net.xlsx", "net.plan.json", "--output", "next/").returncode == 0
    assert "a valid plan" in command("check", "next", "next.start.json").stdout
