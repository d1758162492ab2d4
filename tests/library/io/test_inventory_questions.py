"""What the import asks, and the mapping that keeps the answers."""

import msgspec
import pytest

from anytime.errors import InputError
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.mapping import load_mapping, read_mapping, save_mapping
from anytime.io.inventory.sources import sheets_at
from anytime.io.validation import plain_data, read_problem
from anytime.model.level import Level
from anytime.reading import Reading
from support.inventories import BSCS, CELLS, FLAT, TODAY, asked, problem_of, read
from support.problems import ROOT


@pytest.mark.parametrize(
    ("files", "question"),
    [
        ({"bsc": "BSC,Max Erlang,Licensed Erlang\nB1,9,8\nB2,9,8\n"}, "controllers.capacity.erlang"),
        ({"bsc": "BSC,Erlang\nB1,30\nB2,30\n"}, "controllers.capacity.erlang"),
        ({"bsc": "BSC,Max Erlang\nB1,\nB2,90\n"}, "capacity.erlang"),
        ({"bsc": "BSC,Max Erlang,Max PDCH\nB1,90,5\nB2,90,5\n"}, "cells.load.pdch"),
        ({"bsc": "BSC,Max Erlang,EOS\nB1,90,03/04/2027\nB2,90,\n"}, "dates"),
        ({"cells": "Cell,Site,BSC,Old BSC,Erlang\nA1,A,B1,B2,1\nA2,C,B2,B1,1\n"}, "cells.controller"),
        ({"cells": "Cell,Site,BSC,Erlang,Status\nA1,A,B1,1,Locked\n"}, "status.Locked"),
        ({"cells": CELLS.replace("20", "n/a")}, "empty.erlang"),
        ({"cells": "Cell,BSC,Erlang\nA1,B1,1\nA2,B1,1\n"}, "cells.site"),
        ({"cells": "Cell,Site,BSC,Erl Jan 2020,Erl Feb 2020\nA1,A,B1,1,2\n"}, "start"),
        ({"long": "Cell,Quarter,Erlang\nA1,Q1,1\nA1,Q2,2\nA2,Q1,3\n"}, "without.long.csv"),
        ({"cells": "Cell,Site,BSC,Avg Erl,Max Erl\nA1,A,B1,1,2\n"}, "cells.load.erlang"),
        ({"cells": "Cell,BCF,BTS,BSC,Erl\na,X,1,B1,1\nb,X,2,B1,1\nc,Y,3,B1,1\n"}, "cells.site"),
        ({"growth": "BSC,Growth\nB1,5%\nB2,5%\n"}, "growth.per.Growth"),
        ({"growth": "BSC,Growth per quarter\nB1,1.05\nB2,1.1\n"}, "growth.form.Growth per quarter"),
        ({"growth": "BSC,Growth per quarter\nB1,5%\n"}, "growth.elsewhere"),
        ({"cells": CELLS.replace("A2,A,B1", "A2,A,")}, "no controller"),
        ({"settings": "setting,value\nperiods,2\n", "transceivers": CELLS}, "own layout"),
        ({}, "growth"),
    ],
)
def test_what_is_ambiguous_is_asked_even_with_yes(files, question):
    assert asked(read({}, **{"cells": CELLS, "bsc": BSCS} | files)) == [question]


def test_defaults_are_offered_and_a_wrong_answer_is_asked_again():
    reading = read(FLAT, yes=False, cells=CELLS, bsc=BSCS)
    defaults = {question.id: question.default for question in reading.questions}
    assert defaults == {"period": "quarter", "start": "Q1 2027", "periods": "4", "on sale": "none"}
    complete = read(FLAT | defaults, yes=False, cells=CELLS, bsc=BSCS)
    assert msgspec.json.decode(msgspec.json.encode(complete), type=Reading).problem == problem_of(complete)
    (again,) = read(FLAT | {"cells.site": "Gone"}, cells=CELLS, bsc=BSCS).questions
    assert (again.id, again.objection) == ("cells.site", '"Gone" is not one of the choices')


def test_the_stored_mapping_still_answers_everything():
    answers = load_mapping(ROOT / "tests/stored/0.2.0/imported.mapping.toml")
    problem = problem_of(interpret(sheets_at(str(ROOT / "examples/inventory"))[0], answers, today=TODAY))
    assert [c.capacity["trx"] for c in problem.controllers + problem.catalog] == [16, 16, 24, 24]


@pytest.mark.parametrize(
    ("line", "version", "levels"),
    [
        ("", 2, ["overload", "locality", "purchase", "upgrade", "reconnection"]),
        ("", 1, ["locality", "purchase", "upgrade", "safety", "reconnection", "margin"]),
        ('priorities = "Cheapest"', 1, ["purchase", "upgrade", "overload", "locality", "reconnection"]),
        ('priorities = "margin, upgrade up to 2"', 2, ["margin", Level("upgrade", 2)]),
    ],
)
def test_priorities_are_balanced_unless_a_mapping_means_others(line, version, levels):
    answers = read_mapping(f'format = "anytime-mapping/{version}"\n[answers]\n{line}'.encode(), "mapping")
    sheets, _ = sheets_at(str(ROOT / "examples/inventory"))
    reading = interpret(
        sheets,
        answers | {"controllers.capacity.trx": "Max TRX", "on sale": "largest"},
        today=TODAY,
        accept_defaults=True,
    )
    assert reading.problem.priorities == levels
    assert read_problem(plain_data(reading.problem, ""), "") == reading.problem
    assert any("earlier releases" in warning for warning in reading.warnings) == ((line, version) == ("", 1))


def test_a_mapping_keeps_any_text_and_a_newer_one_is_refused(tmp_path):
    answers, path = {'status."é\\\x7f': "a\nb 😀"}, tmp_path / "m.toml"
    save_mapping(answers, path)
    assert load_mapping(path) == answers
    path.write_text('format = "anytime-mapping/3"')
    with pytest.raises(InputError, match="upgrade"):
        load_mapping(path)


@pytest.mark.parametrize(
    ("old", "new"), [("_20261201", "_20270101"), (" Dec 2026", " Jan 2027"), ("202612010300", "202701010300")]
)
def test_a_mapping_follows_dated_names(old, new):
    def export(stamp, month):
        return {f"cells{stamp}": CELLS.replace("Erlang", f"Erlang {month}"), f"bsc{stamp}": BSCS}

    first = read(**export(old, "Nov 2026"))
    second = read(first.answers, yes=False, **export(new, "Dec 2026"))
    assert (problem_of(second), second.answers["cells"]) == (problem_of(first), f"cells{new}.csv")


def test_buying_nothing_says_that_the_load_will_not_fit():
    words = "the load exceeds all capacity in Q2 2027 (erlang: 240 of 200)"
    questions = read({"growth": "+100%", "period": "quarter"}, yes=False, cells=CELLS, bsc=BSCS).questions
    on_sale = next(question for question in questions if question.id == "on sale")
    assert words in on_sale.wording
    assert on_sale.default is None
    assert any(words in warning for warning in read({"growth": "+100%"}, cells=CELLS, bsc=BSCS).warnings)


def test_an_absurd_growth_is_not_offered():
    (question,) = read({}, cells=CELLS, bsc=BSCS, up="BSC,Growth per quarter (%)\nB1,0.08\nB2,0.05\n").questions
    assert [choice.detail for choice in question.choices] == ["+0.08%", "+8%"]
