"""What an inventory says besides its network: upgrades, budgets, reach, clusters and margins; and its totals."""

from datetime import date
from decimal import Decimal

import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.io.files import save_problem
from anytime.io.inventory.interpreting import interpret
from anytime.io.inventory.mapping import mapping_text, read_mapping
from anytime.io.inventory.sources import sheets_at, sheets_in
from support.inventories import asked, problem_of
from support.problems import SHARED

TODAY = date(2026, 12, 10)
CELLS = "Cell,Site,BSC,Region,TRX,Erlang\nA1,A,B1,West,2,10\nA2,A,B1,West,4,20.5\nC1,C,B2,East,6,30\n"
BSCS = "BSC,Type,Version,Max TRX,Max Erlang\nB1,S,R9,16,100\nB2,S,R10,32,100\n"
MODELS = "Model,Max TRX,Max Erlang,Price,Lead time (months)\nM,64,200,900,3\n"
FLAT = {"growth": "0%"}


def read(answers=FLAT, **files):
    files = {"cells": CELLS, "bsc": BSCS} | files
    sheets, _ = sheets_in({f"{name}.csv": text.encode() for name, text in files.items()}, "net")
    return interpret(sheets, answers, today=TODAY, accept_defaults=True)


def found(reading, subject):
    return [" ".join(finding.text.split()) for finding in reading.findings if finding.subject == subject]


def warns(reading, words):
    return any(words in warning for warning in reading.warnings)


def beside(table, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(table.splitlines(), cells, strict=True))


def steps(problem):
    units = (*problem.controllers, *problem.catalog)
    return {unit.id: [(s.release, s.capacity, s.price) for s in unit.upgrades] for unit in units if unit.upgrades}


def test_steps_from_a_table_in_their_order():
    table = "BSC,Step,From release,To release,Additional TRX,Price (k€)\nB1,2,R10,,8,5\nB1,1,R9,R10,16,20\nB7,1,,,1,1\n"
    reading = read(options=table)
    assert steps(problem_of(reading)) == {"B1": [("R10", {"trx": 32}, 20_000), (None, {"trx": 40}, 5000)]}
    assert "B7" in found(reading, "left out")[-1]


def test_a_types_steps_go_to_its_controllers_that_lack_them():
    table = "Model,Max TRX,Price\nS,32,10\nS,48,15\nM,128,70\n"
    assert steps(problem_of(read(upgrades=table, models=MODELS))) == {
        "B1": [(None, {"trx": 32}, 10), (None, {"trx": 48}, 15)],
        "B2": [(None, {"trx": 48}, 15)],
        "M": [(None, {"trx": 128}, 70)],
    }


def test_steps_from_columns_and_a_model_like_their_controller():
    bsc = beside(BSCS, "Upgrade 1 max TRX,Upgrade 1 cost,Upgrade 2 version,Upgrade 2 cost", ",,,", "64,7,R11,9")
    answers = FLAT | {"on sale": "largest"}
    assert asked(read(answers, bsc=bsc)) == ["price.S like B2"]
    problem = problem_of(read(answers | {"price.S like B2": "500"}, bsc=bsc))
    assert steps(problem) == dict.fromkeys(["B2", "S like B2"], [(None, {"trx": 64}, 7), ("R11", None, 9)])  # noqa: RUF024
    assert (problem.controllers[1].capacity["trx"], problem.catalog[0].price) == (32, 500)


def test_a_price_list_that_only_mentions_upgrades():
    problem = problem_of(read(models=beside(MODELS, "Upgrade", "yes")))
    assert ([model.id for model in problem.catalog], steps(problem)) == (["M"], {})


def test_a_step_that_may_be_a_sum_or_an_addition():
    table, id = "BSC,TRX,Price\nB1,8,5\n", "upgrades.form.TRX"
    assert asked(read(expansions=table)) == [id]
    assert steps(problem_of(read(FLAT | {id: "added"}, expansions=table))) == {"B1": [(None, {"trx": 24}, 5)]}
    (fault,) = read(FLAT | {id: "total"}, expansions=table).faults
    assert ("B2" in fault.place, "below the limit of 16" in fault.message) == (True, True)


@pytest.mark.parametrize(
    ("table", "answers", "expected"),
    [
        ("Quarter,Budget (kEUR)\nQ4 2026,9\nQ2 2027,2\nQ1 2027,1\n", {}, [1000, 2000]),
        ("Item,Q1 2027,Q2 2027\nCapex,5,0\n", {}, [5, 0]),
        ("Year,Quarter,Budget (M€),Opex budget\n2027,1,1.5,7\n2027,2,2,7\n", {}, [1_500_000, 2_000_000]),
        ("Month,Budget\nJan 2027,1\nFeb 2027,2\nMar 2027,3\nApr 2027,4\n", {}, [6, 4]),
        ("Year,Budget\n2027,400\n", {"budget.shares": "evenly"}, [100, 100]),
        ("Period,Budget\nQ2 2027,4\n", {"budget": "none"}, [None, 4]),
        ("Region,Period,Budget\nWest,1,4\nEast,1,3\nEast,2,1\n", {"budget.parts": "yes"}, [7, 1]),
    ],
)
def test_budgets(table, answers, expected):
    two = FLAT | {"periods": "2"}
    assert [question.id for question in read(two, budget=table).questions] == list(answers)
    assert problem_of(read(two | answers, budget=table)).budget == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cells": beside(CELLS, "Reach", "east", "", "none")}, [["East"], []]),
        ({"cells": beside(CELLS, "Allowed BSCs", "B1;B2", "B1;B2", "")}, [["East"], None]),
        ({"cells": beside(CELLS, "Reach (km)", 3, 4, 5)}, [None, None]),
        ({"reach": "Site,Region\nC,West\n"}, [None, ["West"]]),
        ({"links": "Region,Reachable regions\nWest,West\nEast,all\n"}, [[], ["West"]]),
    ],
)
def test_reach(files, expected):
    assert [(site.area, site.reach) for site in problem_of(read(**files)).sites] == [
        ("West", expected[0]),
        ("East", expected[1]),
    ]


def test_an_unknown_area_in_reach():
    (fault,) = read(cells=beside(CELLS, "Reach", "East", "Eastt", "")).faults
    assert ("G3" in fault.place, 'did you mean "East"' in fault.message) == (True, True)


@pytest.mark.parametrize("title", ["LAC", "Location Area", "locationAreaCode", "LAI", "Zone de localisation", "LAC_ID"])
def test_the_location_area_is_the_cluster(title):
    problem = problem_of(read(cells=beside(CELLS, title, 101, 101, 65534)))
    assert [(site.area, site.cluster) for site in problem.sites] == [("West", "101"), ("East", None)]
    assert ("split" in problem.priorities, problem.transceivers[0].extra) == (True, {title: 101})


@pytest.mark.parametrize(("answers", "cluster"), [({}, "8"), ({"mixed sites": "none"}, None)])
def test_a_site_in_two_location_areas(answers, cluster):
    reading = read(FLAT | answers, cells=beside(CELLS + "A3,A,B1,West,1,1\n", "LAC", 7, 8, 8, 8))
    assert [site.cluster for site in problem_of(reading).sites] == [cluster, "8"]
    assert warns(reading, "LAC differs among the cells of 1 site (A)")
    assert warns(reading, "on several controllers today") == bool(cluster)


PLACED = beside(
    CELLS + "D1,D,B2,East,1,1\nE1,E,B2,East,1,1\n", "Lat,Lon", "48.1,2", "48.1,2", "48.2,2", "50.5,2", "0,0"
)


@pytest.mark.parametrize("name", ["p.json", "p.xlsx"])
def test_neighbours_by_distance_are_offered_and_stay_marked(tmp_path, name):
    assert problem_of(read(cells=PLACED)).neighbours == []
    reading = read(FLAT | {"neighbours by distance": "yes"}, cells=PLACED)
    assert [(pair.a, pair.b, pair.handovers) for pair in problem_of(reading).neighbours] == [("A2", "C1", 1)]
    assert found(reading, "neighbours") == ["1 pair, estimated by distance, not measured"]
    save_problem(reading.problem, tmp_path / name)
    assert any("estimated by distance" in warning for warning in problem_warnings(anytime.load(tmp_path / name)))


def test_the_mark_of_an_estimate_lasts_until_measured_neighbours_come():
    old = problem_of(read(FLAT | {"neighbours by distance": "yes"}, cells=PLACED))
    measured = {"adj": "Source cell,Target cell,Handovers\nA1,C1,7\n"}
    later = [anytime.carry_over(old, problem_of(read(cells=PLACED, **files))).problem for files in ({}, measured)]
    assert [any("estimated" in warning for warning in problem_warnings(each)) for each in later] == [True, False]


def first_loads(reading):
    loads = [cell.load["erlang"] for cell in problem_of(reading).transceivers]
    return loads[0][0], loads[2][0]


@pytest.mark.parametrize(
    ("name", "title", "rates"),
    [
        ("growth", "Decline per quarter", ("10%", "20%")),
        ("growth", "Decline per quarter", ("-10%", "-20%")),
        ("growth", "Quarterly traffic drop (%)", (10, 20)),
        ("growth", "Negative growth per quarter", ("10%", "20%")),
        ("growth", "Growth/decline per quarter", ("-10%", "-20%")),
        ("rates", "Baisse trimestrielle", ("10%", "20%")),
        ("rates", "Rückgang pro Quartal", ("10%", "20%")),
        ("decline", "Rate per quarter", ("10%", "20%")),
    ],
)
def test_a_decline(name, title, rates):
    assert first_loads(read({}, **{name: beside("Region\nWest\nEast", title, *rates)})) == (9, 24)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Region,Decline per quarter\nWest,10%\nEast,-20%\n", (9, 36)),
        ("Region,Growth (negative) per quarter\nWest,10%\nEast,20%\n", (9, 24)),
        ("Region,Downlink per quarter\nWest,10%\nEast,20%\n", (9, 24)),
        ("Region,Attrition per quarter\nWest,10%\nEast,20%\n", (9, 24)),
        ("Region,Direction,Growth per quarter\nWest,decline,10%\nEast,growth,20%\n", (9, 36)),
    ],
)
def test_a_rate_that_may_be_a_decline(table, expected):
    (id,) = asked(read({}, growth=table))
    assert first_loads(read({id: "fall"}, growth=table)) == expected


@pytest.mark.parametrize("missing", ["n/a", "", "-", "#N/A", "no data", "k.A.", "?"])
def test_missing_handovers_are_asked_about(missing):
    table = f"Source cell,Target cell,Handovers\nA1,C1,{missing}\nC1,A1,{missing}\nA2,C1,40\n"
    assert asked(read(adj=table)) == ["empty.handovers"]
    for answer, expected in (("average", 40), ("0", 0)):
        problem = problem_of(read(FLAT | {"empty.handovers": answer}, adj=table))
        assert [pair.handovers for pair in problem.neighbours] == [expected, expected, 40]


@pytest.mark.parametrize(
    ("title", "value", "margin", "is_asked"),
    [
        ("MAX_LOAD", "80%", "0.8", False),
        ("Max load", "40%", "0.4", False),
        ("Load limit", "0.8", "0.8", False),
        ("Target utilisation (%)", "80", "0.8", False),
        ("Max. Auslastung", "80%", "0.8", False),
        ("Headroom", "20%", "0.8", False),
        ("MAX_LOAD", "80", "0.8", True),
        ("Max CPU load", "80%", "0.8", True),
        ("Max load", "63.2%", "0.632", True),
    ],
)
def test_a_maximum_load_is_the_margin_of_controllers_and_models(title, value, margin, is_asked):
    files = {"bsc": beside(BSCS, title, value, value), "models": MODELS}
    assert ("controllers.margin" in [question.id for question in read(**files).questions]) == is_asked
    problem = problem_of(read(FLAT | {"controllers.margin": title}, **files))
    assert {unit.safety_margin for unit in (*problem.controllers, *problem.catalog)} == {Decimal(margin)}
    assert problem.resources == ["trx", "erlang"]


def test_the_shared_cases():
    if not (cases := SHARED / "cases/import").exists():
        pytest.skip("there is no ../shared")

    def case(name, answers):
        return interpret(sheets_at(str(cases / name))[0], answers, today=TODAY, accept_defaults=True)

    assert problem_of(case("decline", {})).transceivers[0].load["erlang"][0] == Decimal("20.425")
    assert asked(case("na-handovers", {})) == ["empty.handovers"]
    assert problem_of(case("max-load", FLAT)).controllers[0].safety_margin == Decimal("0.8")
    assert problem_of(case("catalog-margin", FLAT)).catalog[0].safety_margin == Decimal("0.8")
    warnings = problem_warnings(anytime.load(cases / "release-newer-family"))
    assert any(all(word in each for word in ("V100R021C10", "V900R018C10", '"releases"')) for each in warnings)


def test_released_answers_give_the_problem_that_they_gave():
    files = {
        "cells": beside(CELLS, "LAC,Lat,Lon", "1,48,2", "1,48,2", "2,48.1,2"),
        "bsc": beside(BSCS, "Margin", "80%", "80%"),
        "models": MODELS,
        "growth": "Region,Decline per quarter\nWest,10%\nEast,20%\n",
        "budget": "Period,Budget\n1,5\n",
        "upgrades": "Type,Release\nS,R11\n",
        "adj": "Source cell,Target cell,Handovers\nA1,C1,n/a\nA2,C1,40\n",
    }
    answers = read_mapping(b'format = "anytime-mapping/1"', "mapping")
    reading = read(answers, **files)
    problem = problem_of(reading)
    assert (problem.budget, steps(problem), problem.sites[0].cluster) == (None, {}, None)
    assert (first_loads(reading), problem.catalog[0].safety_margin, problem.neighbours[0].handovers) == ((11, 36), 1, 0)
    assert warns(reading, "whether Decline per quarter is a decline")
    assert read(read_mapping(mapping_text(reading.lasting(answers)).encode(), "mapping"), **files).problem == problem


def test_released_answers_take_no_unit_from_a_format():
    if not (cases := SHARED / "cases/import").exists():
        pytest.skip("there is no ../shared")
    answers = FLAT | read_mapping(b'format = "anytime-mapping/1"', "mapping")
    thousands, currencies = (
        interpret(sheets_at(str(cases / name))[0], answers, today=TODAY, accept_defaults=True)
        for name in ("thousands-format.xlsx", "two-currencies.xlsx")
    )
    assert problem_of(thousands).catalog[0].price == 120_000_000
    assert (currencies.questions, warns(thousands, "the unit in the format of Price")) == ([], True)


def test_the_findings_end_with_todays_totals():
    cells = CELLS + "D1,D,,East,1,1\nE1,E,B2,East,8,0.25\n"
    cells = beside(cells, "Status", "On air", "On air", "On air", "Planned", "Dismantled")
    reading = read({"growth": "+50%"}, cells=cells, bsc="BSC,Max Erlang\nB1,900\nB2,900\n", notes="Name,Date\nx,y\n")
    assert [(each.subject, " ".join(each.text.split())) for each in reading.findings[-8:]] == [
        ("on B1", "2 cells, 1 site, 30.5 erlang, 6 trx"),
        ("on B2", "1 cell, 1 site, 30 erlang, 6 trx"),
        ("in service", "3 cells, 2 sites, 60.5 erlang, 12 trx"),
        ("new", "1 cell, 1 site, 1 erlang, 1 trx"),
        ("in all", "4 cells, 3 sites, 61.5 erlang, 13 trx"),
        ("left out", "1 cell, 0.25 erlang, 8 trx: Dismantled"),
        ("left out", "trx, which no capacity limits"),
        ("left out", "notes.csv, which fits nowhere"),
    ]


def test_totals_where_sites_are_numbered_on_each_controller():
    cells = "Cell,BTS ID,BSC,Erlang,Status\nA1,1,B1,1,Live\nC1,1,B2,2,Live\nD1,2,B2,4,Removed\n"
    reading = read(FLAT | {"same site": "several"}, cells=cells, bsc="BSC,Max Erlang\nB1,9\nB2,9\n")
    assert found(reading, "in all") + found(reading, "left out") == [
        "2 cells, 2 sites, 3 erlang",
        "1 cell, 4 erlang: Removed",
    ]


def test_the_totals_of_many_controllers_are_cut_short_unless_asked_for():
    files = {
        "cells": "Cell,Site,BSC,Erlang\n" + "".join(f"C{n},S{n},B{min(n, 99)},2\n" for n in range(101)),
        "bsc": "BSC,Max Erlang\n" + "".join(f"B{n},9\n" for n in range(100)),
    }
    short, full = read(**files), read(FLAT | {"totals": "all"}, **files)
    assert [sum(each.subject.startswith("on B") for each in r.findings) for r in (short, full)] == [30, 100]
    assert found(short, "on B99") == ["2 cells, 2 sites, 4 erlang"]
    assert found(short, "on 70 more")[0].startswith("70 cells, 70 sites, 140 erlang;")
    assert found(short, "left out") == ["no cell of cells.csv"]
