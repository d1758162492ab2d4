from pathlib import Path

import anytime
from support.problems import ROOT
from support.programs import Terminal, command

INVENTORY = ROOT / "examples" / "inventory"


def test_the_answers_at_a_terminal_serve_the_next_import():
    with Terminal("import", INVENTORY, "-o", "net.json", "--periods", 2, size=(120, 100)) as terminal:
        for question, answer in [
            ("the limit on trx?", "neither"),
            ("is not one of the choices", ""),
            ("This has no default. Type 1 to 3", "licensed"),
            ("the first period", "Q3 2031"),
            ("can be bought?", ""),
        ]:
            terminal.wait_for(question)
            terminal.type(f"{answer}\n")
        terminal.wait_for("For work orders")
    first = anytime.load("net.json")
    assert (first.period_names, first.controllers[0].capacity["trx"]) == (["Q3 2031", "Q4 2031"], 16)
    Path("net.json").unlink()
    assert command("import", INVENTORY, "-o", "net.json", input="").returncode == 0
    assert anytime.load("net.json") == first


def test_an_open_question_is_refused_by_name_and_nothing_is_written():
    result = command("import", INVENTORY, "-o", "net.json", "--yes")
    assert (result.returncode, list(Path().iterdir())) == (2, [])
    assert '"Max TRX" or "Licensed TRX"' in result.stderr


def test_yes_names_all_the_open_questions_at_once_and_a_stale_answers_file():
    Path("net").mkdir()
    Path("net/cells.csv").write_text("Cell,Site,BSC,Erlang,Status\nA1,A,B1,1,Locked\n")
    Path("net/bsc.csv").write_text("BSC,Max Erlang,EOS\nB1,90,03/04/2099\n")
    Path("n.mapping.toml").write_text('format = "anytime-mapping/1"\n[answers]\n"controllers.capacity.erlang" = "Max"')
    errors = command("import", "net", "-o", "n.json", "--yes").stderr
    for words in ("--answer status.Locked=", "--answer dates=", "--growth ", "saved in n.mapping.toml no longer fits"):
        assert words in errors


def test_check_points_to_import():
    for source in (INVENTORY, INVENTORY / "cells.csv"):
        assert "`anytime import`" in command("check", source).stderr
