import shutil
from contextlib import nullcontext
from pathlib import Path

import openpyxl
import pytest
from msgspec.structs import replace

import anytime
from anytime.io.inventory.mapping import load_mapping
from support.problems import ROOT, plan
from support.programs import Terminal, command

QUARTERS = ROOT / "examples" / "quarters"
OLD, FLAGS = QUARTERS / "q1.json", ("--yes", "--answer", "start=Q2 2031", "--growth", "+5%")


def approve():
    moves = ("MOR-1", 1, "BSC-W2"), ("VIT-1", 3, "new-1"), ("RED-1", 3, "BSC-E1")
    anytime.save_plan(plan(*moves, buy=[("new-1", "A200", "East", 3)]), "plan.json")


def later(**changes):
    """The first quarter's network, a quarter later."""
    old = anytime.load(OLD)
    return anytime.carry_over(old, replace(old, rules=[], period_names=[*old.period_names[1:], "Q1 2032"], **changes))[
        0
    ]


def test_import_replaces_its_own_result_but_not_one_that_was_edited():
    again = ("import", QUARTERS / "q2", "-o", "net.json", *FLAGS)
    assert command(*again).returncode == command(*again, "--periods", 2).returncode == 0
    anytime.save_problem(edited := replace(anytime.load("net.json"), max_reconnections=3), "net.json")
    result = command(*again)
    assert (result.returncode, anytime.load("net.json")) == (2, edited)
    assert "net.json: has settings that this import would lose (max_reconnections)" in result.stderr
    assert command(*again, "--keep", "net.json").returncode == 0
    assert anytime.load("net.json") == anytime.load("net.before.json") == edited
    assert command(*again).returncode == 2
    assert command(*again, "--overwrite").returncode == 0
    assert anytime.load("net.json").max_reconnections is None


def test_import_asks_nothing_that_the_old_problem_says():
    Path("dump").mkdir()
    Path("dump/cells.csv").write_text("BSC,Site,Cell,Erlang\nBSC-W1,Brest,BRE-1,70\nBSC-E1,Rennes,REN-1,80\n")
    Path("dump/models.csv").write_text("Model,Max Erlang,Price\nA200,80,100\n")
    result = command("import", "dump", "-o", "net.json", "--keep", OLD, *FLAGS[1:], input="")
    assert result.returncode == 0, result.stderr
    new = anytime.load("net.json")
    assert (new.periods, new.controllers) == (4, anytime.load(OLD).controllers[::2])
    assert "nothing can be bought" not in result.stdout


@pytest.mark.parametrize("name", ["new.xlsx", "new/"])
def test_reconcile_loses_nothing_that_sheets_hold(name):
    approve()
    anytime.save_problem(later(), name)
    if name == "new/":
        Path("new/minutes.csv").write_text("mine")
        Path("new/settings.csv").write_text(f"My title\n{Path('new/settings.csv').read_text()}")
        shutil.copy("new/settings.csv", "original")
    else:
        (book := openpyxl.load_workbook(name)).create_sheet("minutes").append(["mine"])
        book.save(name)
        shutil.copy(name, "original")
    result = command("reconcile", OLD, "plan.json", name)
    assert "is now new.before" in result.stdout, result.stderr
    assert (
        Path("new.before/settings.csv" if name == "new/" else "new.before.xlsx").read_bytes()
        == Path("original").read_bytes()
    )
    assert name != "new/" or Path("new/minutes.csv").read_text() == "mine"
    with pytest.warns(UserWarning, match="minutes") if name == "new/" else nullcontext():
        assert (
            anytime.load(name) == anytime.reconcile(anytime.load(OLD), anytime.load_plan("plan.json"), later()).problem
        )


def test_a_doubtful_delivery_is_asked_about_or_answered_by_a_flag():
    approve()
    fleet = anytime.load(OLD).controllers
    anytime.save_problem(later(controllers=[*fleet, replace(fleet[0], id="BSC-W3")]), "new.json")
    words = ("reconcile", OLD, "plan.json", "new.json")
    result = command(*words, input="")
    assert (result.returncode, anytime.load("new.json").baseline) == (2, None)
    assert 'Give --delivered BSC-W3=... with "new-1" (A200 in East for Q3 2031) or "none"' in result.stderr
    assert command(*words, "--delivered", "BSC-W3=new-1", "-o", "flagged.json").returncode == 0
    with Terminal(*words, size=(120, 100)) as terminal:
        terminal.wait_for("Which order is it?")
        terminal.type("1\n")
        terminal.wait_for("To plan on from it")
    assert anytime.load("new.json") == anytime.load("flagged.json")
    assert anytime.load("new.json").controllers[-1].extra == {"ordered as": "new-1"}


def test_import_copies_a_file_that_no_fingerprint_vouches_for():
    again = ("import", QUARTERS / "q2", "-o", "net.json", *FLAGS)
    command(*again)
    Path("net.mapping.toml").unlink()
    imported = anytime.load("net.json")
    fleet = [replace(c, capacity={"erlang": 250}) for c in imported.controllers]
    anytime.save_problem(edited := replace(imported, controllers=fleet), "net.json")
    assert "is now in net.before.json" in command(*again).stdout
    assert (anytime.load("net.json"), anytime.load("net.before.json")) == (imported, edited)


def test_the_old_problems_start_does_not_hold_the_horizon_back():
    again = ("import", QUARTERS / "q2", "-o", "next.json", "--keep", "now.json")
    shutil.copy(OLD, "now.json")
    command(*again, *FLAGS)
    Path("next.json").replace("now.json")
    shutil.copytree(QUARTERS / "q2", "dump")
    titles = "Region,BSC,Site,Cell,BH Erlang,Erlang Q3 2031,Erlang Q4 2031"
    Path("dump/cells.csv").write_text(f"{titles}\nWest,BSC-W1,Brest,BRE-1,6,7,8\n")
    result = command("import", "dump", *again[2:], "--yes")
    assert result.returncode == 0, result.stderr
    assert anytime.load("next.json").period_names[0] == "Q3 2031"
    assert "no period has passed: both problems begin with Q2 2031" in command(*again, *FLAGS).stdout


@pytest.mark.parametrize("typed", [False, True])
def test_an_answer_that_the_old_problem_makes_needless_is_saved(typed):
    Path("cells.csv").write_text("BSC,Site,Cell,Erlang\nBSC-W1,Brest,BRE-1,70\n")
    answer = ("--answer", "capacity.erlang=100")
    command("import", "cells.csv", "-o", "a.json", *FLAGS, *answer)
    result = command("import", "cells.csv", "-o", "b.json", "--keep", "a.json", *FLAGS, *answer * typed)
    assert (result.returncode, "not needed" in result.stdout) == (0, False)
    assert load_mapping("b.mapping.toml")["capacity.erlang"] == "100"


def test_reconcile_copies_what_its_output_would_replace():
    approve()
    anytime.save_problem(later(), "new.json")
    shutil.copy(OLD, "mine.json")
    words = ("reconcile", OLD, "plan.json", "new.json", "-o", "mine.json")
    assert "is now in mine.before.json" in command(*words).stdout
    assert command(*words).returncode == 0
    assert [file.read_bytes() for file in Path().glob("mine.before*")] == [OLD.read_bytes()]
