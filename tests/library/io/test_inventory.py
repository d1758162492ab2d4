"""Inventories in invented layouts, each unlike the others."""

from datetime import date
from decimal import Decimal

import pytest

from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.sources import sheets_at
from support.inventories import BSCS, CELLS, FLAT, TODAY, asked, found, loads, problem_of, read, read_book
from support.problems import SHARED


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
