"""Inventories in invented layouts, each unlike the others."""

import io
from datetime import date
from decimal import Decimal

import msgspec
import openpyxl
import pytest

from anytime.errors import InputError
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.mapping import load_mapping, read_mapping, save_mapping
from anytime.io.inventory.sources import sheets_at, sheets_in
from anytime.io.tables.dates import date_in
from anytime.io.validation import plain_data, read_problem
from anytime.model.level import Level
from anytime.reading import Reading
from support.problems import ROOT, SHARED

TODAY = date(2026, 12, 10)
CELLS = "Cell,Site,BSC,Erlang\nA1,A,B1,10\nA2,A,B1,20\nC1,C,B2,30\n"
BSCS = "BSC,Max Erlang\nB1,100\nB2,100\n"
FLAT = {"growth": "0%"}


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


def test_the_shared_inventory_needs_one_answer():
    if not (SHARED / "cases").exists():
        pytest.skip("there is no ../shared")
    sheets, _ = sheets_at(str(SHARED / "cases/inventory.xlsx"))
    assert asked(interpret(sheets, {}, today=TODAY, accept_defaults=True)) == ["controllers.capacity.trx"]
    problem = interpret(sheets, {"controllers.capacity.trx": "licensed trx"}, today=TODAY, accept_defaults=True).problem
    assert (len(problem.transceivers), len(problem.sites), problem.whole_sites) == (528, 176, True)
    assert problem.controllers[3].capacity == {"trx": 400, "sites": 512, "erlang": 900}
    assert (problem.controllers[3].last_period, problem.transceivers[-1].first_period) == (2, 2)


def test_a_french_export_with_a_price_list_and_yearly_growth():
    reading = read(
        {"period": "year"},
        parc="Parc radio;;;;;;\nExtrait le 01/12/2026;;;;;;\n\n"
        "Code site;Nom cellule;BSC de rattachement;Nb TRX;Trafic (Erl);État;Date de mise en service\n"
        "007;a;Ouest;2;10,5;En service;14/03/2019\n007;b;Ouest;4;20;En service;14/03/2019\n"
        "008;c;Est;2;1 000,5;En service;\n008;d;;2;4;Prévu;01/02/2028\n009;e;Est;2;4;Démonté;\n"
        "Total général;;;12;1039;;\n",
        equipements="Contrôleur;Constructeur;Région;Capacité TRX;Capacité Erlang\n"
        "Ouest;Nokia;O;10;90\nEst;ZTE;E;10;2000\n",
        tarifs="Modèle;Constructeur;Capacité TRX;Capacité Erlang;Prix (k€);Délai (mois)\nM1;NOKIA;50;900;120;14\n",
        croissance="Région;Croissance annuelle (%)\nO;10\nE;0\n",
    )
    problem = problem_of(reading)
    assert problem.period_names == ["2027", "2028", "2029", "2030"]
    assert [(site.id, site.area) for site in problem.sites] == [("007", "O"), ("008", "E")]
    assert loads(problem)["b"][:2] == [22, Decimal("24.2")]
    assert (loads(problem)["c"], loads(problem, "trx")["b"]) == (Decimal("1000.5"), 4)
    assert [(cell.provider, cell.first_period) for cell in problem.transceivers[2:]] == [("ZTE", 0), ("ZTE", 2)]
    assert [(m.provider, m.price, m.lead_time) for m in problem.catalog] == [("Nokia", 120_000, 2)]
    assert "cost" in problem.priorities


def test_a_german_workbook_of_sites_with_a_header_of_two_rows():
    months = [date(2027, n, 1) for n in (1, 2, 3)]
    reading = read_book(
        {},
        merged=[("Netz", "C1:E1")],
        Netz=[
            ["Standort", "Knoten", "Durchsatz (Mbit/s)"],
            [None, None, *months],
            ["Ulm", "R1", 1, 2, 3],
            ["Hof", "R2", 4, 5, 6],
        ],
        Technik=[
            ["Name", "Hersteller", "Kapazität (Gbps)", "Abschaltung"],
            ["R1", "X", 0.5, date(2027, 2, 28)],
            ["R2", "X", 1],
        ],
    )
    problem = problem_of(reading)
    assert problem.period_names == ["Jan 2027", "Feb 2027", "Mar 2027"]
    assert loads(problem, "mbps") == {"Ulm": [1, 2, 3], "Hof": [4, 5, 6]}
    assert [(c.capacity, c.last_period) for c in problem.controllers] == [({"mbps": 500}, 2), ({"mbps": 1000}, None)]
    assert [cell.controller for cell in problem.transceivers] == ["R1", "R2"]


def test_a_database_dump_with_sites_forecasts_and_neighbours_apart():
    reading = read(
        {},
        ucell="NODEBID,CELLID,CELLNAME,AZIMUTH\n1,11,U1A,0\n1,12,U1B,120\n2,21,U2A,0\n",
        nodeb="NODEBID,NODEBNAME,RNCID,CE,NodeBLAT,NodeBLON\n1,Hill,501,64,6.5,-9.1\n2,Port,502,32,6.1,-9.3\n",
        rnc="RNCID,RNCNAME,MAX_CE,Max NodeBs,Erlang limit\n501,North,500,9,70\n502,South,500,9,70\n",
        traffic_forecast="CELLNAME,2027Q1,2027Q2\nU2A,5,6\nU1A,1,2\nU1B,3,4\n",
        adj="Source Cell,Target Cell,HO Attempts,HO success rate\nU1A,U2A,70,0.9\nU1A,FOREIGN,5,0.9\nU2A,U1B,8,1\n",
    )
    problem = problem_of(reading)
    assert loads(problem) == {"U1A": [1, 2], "U1B": [3, 4], "U2A": [5, 6]}
    assert [(site.load, site.lat) for site in problem.sites] == [
        ({"ce": 64, "sites": 1}, 6.5),
        ({"ce": 32, "sites": 1}, 6.1),
    ]
    assert [cell.controller for cell in problem.transceivers] == ["501", "501", "502"]
    assert [(pair.a, pair.b, pair.handovers) for pair in problem.neighbours] == [("U1A", "U2A", 70), ("U2A", "U1B", 8)]
    assert problem.transceivers[1].extra["AZIMUTH"] == 120
    assert any("FOREIGN" in warning for warning in reading.warnings)


def test_controllers_that_are_only_implied_have_their_limits_asked():
    cells = "BSCName\tBTSName\tSector\tTrxNumber\nB1\tX\tA\t2\nB1\tX\tB\t2\nB2\tY\tA\t4\nB2\tY\tB\t4\n"
    assert asked(read({}, cells=cells)) == ["capacity.trx"]
    problem = problem_of(read(FLAT | {"capacity.trx": "12", "on sale": "largest"}, cells=cells))
    assert loads(problem, "trx") == {"X-A": 2, "X-B": 2, "Y-A": 4, "Y-B": 4}
    assert [each.capacity for each in problem.controllers + problem.catalog] == [{"trx": 12}] * 3


def test_a_sheet_for_each_region_and_two_tables_on_one_sheet():
    reading = read(
        {},
        north="Site,Cell,BSC,Traffic\nA,A1,B1,10\nA,A2,B1,10\nNorth total,,,20\n",
        south="Site,Cell,BSC,Traffic\nC,C1,B2,100\nSource: the OSS,,,\n",
        other="BSC,Model,Capacity\nB1,S,100\nB2,S,200\n\nBSC,Growth per quarter\nB1,10%\nB2,-50%\n",
    )
    assert {id: load[0] for id, load in loads(problem_of(reading), "traffic").items()} == {"A1": 11, "A2": 11, "C1": 50}


def test_a_forecast_without_years_and_growth_beyond_it():
    cells = "Cell,Site,BSC,load Q1,load Q2\nA1,A,B1,10,20\n"
    assert loads(problem_of(read({}, cells=cells, bsc=BSCS))) == {"A1": [10, 20]}
    assert asked(read({"periods": "3"}, cells=cells, bsc=BSCS)) == ["growth"]
    assert loads(problem_of(read({"periods": "3", "growth": "+50%"}, cells=cells, bsc=BSCS))) == {"A1": [10, 20, 30]}


def test_forecasts_and_growth_with_a_row_for_each_period():
    rows = "".join(f"{cell},Q{n} 2027,{n}\n" for n in (2, 1) for cell in ("A1", "A2", "C1"))
    assert loads(problem_of(read({}, cells=CELLS, bsc=BSCS, plan=f"Cell,Quarter,Erlang\n{rows}")))["C1"] == [1, 2]
    growth = "Quarter,Growth\nQ1 2027,10%\nQ2 2027,20%\n"
    for base, second in (("previous", Decimal("13.2")), ("today", 12)):
        assert loads(problem_of(read({"growth.over": base}, cells=CELLS, bsc=BSCS, up=growth)))["A1"] == [11, second]


def test_one_technology_is_planned_with_its_own_controllers():
    cells = "Cell,Site,BSC/RNC,RAT,Erlang\nG1,A,B1,GSM,1\nU1,A,B2,UMTS,1\n"
    assert asked(read(cells=cells, bsc=BSCS)) == ["technology"]
    problem = problem_of(read(FLAT | {"technology": "UMTS"}, cells=cells, bsc=BSCS))
    assert [each.id for each in problem.transceivers + problem.controllers] == ["U1", "B2"]


def test_counts_of_cells_and_a_target_controller_mislead_nothing():
    cells = "Cell,Site,Target BSC,Current BSC,Erl\nA1,A,B2,B1,10\nA2,C,B1,B2,3\n"
    problem = problem_of(
        read(
            FLAT | {"controllers.capacity.sites": "none", "controllers.capacity.cells": "none"},
            cells=cells,
            bsc="BSC,Max Erlang,Sites,Cells\nB1,90,1,1\nB2,90,1,1\nTOTAL,180,2,2\n",
        )
    )
    assert ([cell.controller for cell in problem.transceivers], problem.resources) == (["B1", "B2"], ["erlang"])


def test_tables_side_by_side():
    both = "Cell,Site,BSC,Erl,,BSC,Max Erl\nA1,A,B1,1,,B2,50\nA2,A,B1,1,,B1,60\nC1,C,B2,1,,,\n"
    problem = problem_of(read(both=both))
    assert [cell.controller for cell in problem.transceivers] == ["B1", "B1", "B2"]
    assert {each.id: each.capacity["erlang"] for each in problem.controllers} == {"B2": 50, "B1": 60}


def test_a_controller_has_the_limits_of_its_model():
    reading = read(cells=CELLS, bsc="BSC,Type\nB1,S\nB2,L\n", prices="Model,Max Erlang,Price\nS,50,1\nL,90,2\n")
    assert [each.capacity["erlang"] for each in problem_of(reading).controllers] == [50, 90]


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


def test_defaults_are_offered_and_a_wrong_answer_is_asked_again():
    reading = read(FLAT, yes=False, cells=CELLS, bsc=BSCS)
    defaults = {question.id: question.default for question in reading.questions}
    assert defaults == {"period": "quarter", "start": "Q1 2027", "periods": "4", "on sale": "none"}
    complete = read(FLAT | defaults, yes=False, cells=CELLS, bsc=BSCS)
    assert msgspec.json.decode(msgspec.json.encode(complete), type=Reading).problem == problem_of(complete)
    (again,) = read(FLAT | {"cells.site": "Gone"}, cells=CELLS, bsc=BSCS).questions
    assert (again.id, again.objection) == ("cells.site", '"Gone" is not one of the choices')


@pytest.mark.parametrize(
    "text",
    [
        "Q2 2027",
        "2027-Q2",
        "T2 27",
        "2Q27",
        "Q2'27",
        "Apr-27",
        "avril 2027",
        "2027-04",
        "30.04.2027",
        "4/30/27",
        "202704",
    ],
)
def test_dates(text):
    assert [span.month for span in date_in(text).spans] == [2027 * 12 + 3]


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


def found(reading, subject):
    return [finding.text for finding in reading.findings if finding.subject == subject]


def priced(price, opex, answers=()):
    prices = f"Model,Max Erlang,{price},{opex}\nS,50,150,120\n"
    return read(FLAT | {"period": "month"} | dict(answers), cells=CELLS, bsc=BSCS, prices=prices)


@pytest.mark.parametrize(
    ("price", "opex", "answers", "expected"),
    [
        ("Price (€)", "Annual OPEX (k€)", {}, (150, 10_000)),
        ("Price (M€)", "Monthly OPEX (EUR)", {}, (150_000_000, 120)),
        ("Preis (TEUR)", "Annual OPEX (Mio. €)", {}, (150_000, 10_000_000)),
        ("Price ($'000)", "Monthly OPEX kUSD", {}, (150_000, 120_000)),
        ("Price", "Monthly OPEX", {}, (150, 120)),
        ("Price (€)", "Monthly OPEX (k$)", {"EUR per USD": "0.925"}, (150, 111_000)),
        ("Price", "Monthly OPEX (k€)", {"models.money.Price": "thousands"}, (150_000, 120_000)),
    ],
)
def test_money_comes_to_one_unit(price, opex, answers, expected):
    reading = priced(price, opex, answers)
    assert [(model.price, model.running_cost) for model in problem_of(reading).catalog] == [expected]
    assert f"{expected[1]:,}" in found(reading, "running cost")[0]
    assert [question.id for question in priced(price, opex).questions] == list(answers)


def test_a_load_in_thousands():
    reading = read(cells=CELLS.replace("Erlang", "Subscribers (k)"), bsc="BSC,Max subscribers\nB1,90000\nB2,90000\n")
    assert loads(problem_of(reading), "subscribers")["A1"] == 10_000


def test_a_saved_unit_goes_with_its_column():
    saved = priced("Price", "Annual OPEX").answers
    assert (
        problem_of(priced("Price", "Monthly OPEX", saved | {"models.running_cost": "Monthly OPEX"}))
        .catalog[0]
        .running_cost
        == 120
    )
    assert asked(priced("Price", "OPEX", saved | {"models.running_cost": "OPEX"})) == ["models.unit.OPEX"]


NUMBERED = "BSC,Site,Cell name,Cell ID,Erlang\nB1,A,A1,1,5\nB1,A,A2,2,5\nB2,C,C1,3,5\n"


@pytest.mark.parametrize(
    ("title", "answers"), [("Max Cells", {}), ("Nb cells", {}), ("Cell ID", {"controllers": "bsc.csv"})]
)
def test_figures_that_match_ids_by_chance_join_nothing(title, answers):
    answers = FLAT | answers | ({"controllers.capacity.cells": "none"} if title != "Max Cells" else {})
    reading = read(answers, cells=NUMBERED, bsc=f"BSC,Max Erlang,{title}\nB1,70,2\nB2,80,3\n")
    assert [each.capacity["erlang"] for each in problem_of(reading).controllers] == [70, 80]
    assert found(reading, "joined") == []


def test_a_join_by_ids_is_shown_and_can_be_undone():
    files = {"cells": NUMBERED, "bsc": BSCS, "more": "Cell ID,Region,Zone\n1,N,X\n2,N,X\n3,S,Y\n"}
    (question,) = read(**files).questions
    assert (question.wording, question.choices[0].detail) == (
        "Which column of more.csv is the area?",
        "in more.csv: N and S",
    )
    assert {site.area for site in problem_of(read(FLAT | {"join.more.csv": "no"}, **files)).sites} == {"network"}


@pytest.mark.parametrize(
    ("old", "new"), [("_20261201", "_20270101"), (" Dec 2026", " Jan 2027"), ("202612010300", "202701010300")]
)
def test_a_mapping_follows_dated_names(old, new):
    def export(stamp, month):
        return {f"cells{stamp}": CELLS.replace("Erlang", f"Erlang {month}"), f"bsc{stamp}": BSCS}

    first = read(**export(old, "Nov 2026"))
    second = read(first.answers, yes=False, **export(new, "Dec 2026"))
    assert (problem_of(second), second.answers["cells"]) == (problem_of(first), f"cells{new}.csv")


def test_one_column_of_dates_shows_the_order_of_another():
    cells = "Cell,Site,BSC,Erlang,On air\nA1,A,B1,1,{}\n"
    for day, last in (("15/03/2019", 3), ("03/15/2019", 2)):
        reading = read(cells=cells.format(day), bsc="BSC,Max Erlang,EOS\nB1,90,05/08/2027\n")
        assert problem_of(reading).controllers[0].last_period == last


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


def test_totals_are_shown_and_set_against_the_sheets_own():
    cells = "Cell,Site,BSC,Erl Q1 2027,Erl Q2 2027\nA1,A,B1,1,2\nC1,C,B2,3,4\nTotal,,,4,9\n"
    reading = read({}, cells=cells, bsc=f"{BSCS}\nPrice list\nModel,Max Erlang,Price\nS,50,1\n")
    assert found(reading, "column total") == ["the forecast of erlang adds up to 4; 6"]
    assert found(reading, "own totals") == ["cells.csv agrees with its rows in Erl Q1 2027"]
    assert any("Erl Q2 2027 adds up to 6, but the total in row 4 is 9" in warning for warning in reading.warnings)
    assert not any(warning.startswith("bsc.csv") for warning in reading.warnings)
