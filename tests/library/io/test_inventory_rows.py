"""What a row of an inventory is: a TRX, a cell, a site, a cell in one hour, or no record at all."""

from datetime import date, datetime, time

import pytest

from support.inventories import BSCS, CELLS, LIMITS, asked, counts, export, loads, problem_of, read, read_book, total

HOURS = {"17": 3, "18": 5, "19": 4}


def hourly(titles, when, extra=""):
    return titles + "".join(
        export("", f"{when.format(h=h, d=int(h) - 15)},{{bsc}},{{site}},{{cell}},{load}{extra}")
        for h, load in HOURS.items()
    )


@pytest.mark.parametrize(
    ("titles", "when"),
    [
        ("Start Time,BSC Name,Site Name,Cell Name,Traffic (Erl)", "2026-12-20 {h}:00"),
        ("Date,Time,GBSC,Site Name,Cell Name,K3014:Traffic Volume on TCH(Erl)", "20/12/2026,{h}:00"),
        ("DATE_ID,HOUR_ID,BSC,SITE,CELL_NAME,TCH_TRAFFIC_ERL", "2026-12-20,{h}"),
        ("PERIOD_START_TIME,BSC name,BCF name,BTS name,Erlang", "12.20.2026 {h}:00:00"),
        ("Begin Time,End Time,Managed Element,SITE Name,Cell Name,Erlang", "2026-12-20 {h}:00,2026-12-20 {h}:59"),
        ("Date,BSC,Site,Cell,Erlang", "2026-12-{h}"),
        ("Date,BSC,Site,Cell,Erlang", "0{d}/12/2026"),
        ("Time,BSC,Site,Cell,Erlang", "12/20/2026 {d}:00 PM"),
    ],
)
def test_rows_over_time_are_combined_as_answered(titles, when):
    cells = hourly(titles, when)
    assert asked(read(LIMITS, cells=cells)) == ["hours"]
    for way, erlang in (("peak", 40), ("average", 32)):
        problem = problem_of(read(LIMITS | {"hours": way}, cells=cells))
        assert (counts(problem), total(problem, "erlang")) == ((8, 4, 2), erlang)


@pytest.mark.parametrize("when", [lambda h: [datetime(2026, 12, 20, h), None], lambda h: [date(2026, 12, 20), time(h)]])
def test_a_workbook_keeps_its_hours(when):
    rows = [
        [*when(h), "K", "S", cell, load] for h, a, b in ((9, 1, 6), (18, 5, 4)) for cell, load in (("a", a), ("b", b))
    ]
    sheet = [["Date", "Time", "BSC", "Site", "Cell", "Erlang"], *rows]
    assert loads(problem_of(read_book(LIMITS | {"hours": "peak"}, kpi=sheet))) == {"a": 5, "b": 6}
    assert loads(problem_of(read_book(LIMITS | {"hours": "busy hour"}, kpi=sheet))) == {"a": 5, "b": 4}


@pytest.mark.parametrize("way", ["peak", "busy hour", "average"])
def test_mistakes_in_any_hour_are_named(way):
    cells = hourly("Start Time,BSC,Site,Cell,Erlang", "2026-12-20 {h}:00").replace("Alder-2,4", "Alder-2,lots")
    faults = read(LIMITS | {"hours": way}, cells=f"{cells}\n2026-12-20 17:00,K1,Alder,Alder-1,3").faults
    assert [fault.place for fault in faults] == ["cells.csv, cell E19 (Erlang)", "cells.csv, cell A26 (Start Time)"]


@pytest.mark.parametrize("apart", [False, True])
def test_a_cell_that_moves_while_it_is_measured_keeps_its_rows_on_both_controllers(apart):
    moving = [(9, "B2", 8), (10, "B2", 40), (11, "B1", 5), (12, "B1", 6)]
    rows = [f"20.12.2026 {h}:00,{c},A,A1,{n}\n20.12.2026 {h}:00,B2,C,C1,3\n" for h, c, n in moving]
    kpi = "Start Time,BSC,Site,Cell,Erlang\n" + "".join(rows)
    files = {"cells": "BSC,Site,Cell\nB1,A,A1\nB2,C,C1\n", "kpi": kpi} if apart else {"cells": kpi}
    problem = problem_of(read(LIMITS | {"hours": "peak"} | ({"cells": "cells.csv"} if apart else {}), **files))
    assert loads(problem) == {"A1": 40, "C1": 3}
    assert [t.controller for t in problem.transceivers] == ["B1", "B2"]


def test_hours_on_a_table_of_their_own_are_joined():
    kpi = "Time,Cell,Erlang\n" + "".join(f"{h}:00,{c},{n}\n" for h, n in HOURS.items() for c in ("A1", "C1"))
    reading = read(LIMITS | {"hours": "peak"}, cells="BSC,Site,Cell\nB1,A,A1\nB2,C,C1\n", kpi=kpi)
    assert loads(problem_of(reading)) == {"A1": 5, "C1": 5}


def test_the_first_days_of_months_are_still_a_forecast():
    plan = "Cell,Date,Erlang\n" + "".join(f"{c},01/0{n}/2027,{n}\n" for n in (1, 2) for c in ("A1", "A2", "C1"))
    assert loads(problem_of(read({"dates": "day"}, cells=CELLS, bsc=BSCS, plan=plan)))["A1"] == [1, 2]


@pytest.mark.parametrize("title", ["TRX Index", "TRX ID", "TRXNO", "TRX", "TRX Name", "trxId"])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_row_for_each_trx(title, restarts):
    cells = export("", "{bsc},{site},{cell}").split()
    rows = [f"\n{cell},{k + 2 * n * (not restarts)},{60 + k}" for n, cell in enumerate(cells) for k in (0, 1)]
    cells = f"BSC Name,Site Name,Cell Name,{title},Frequency" + "".join(rows)
    reading = read(LIMITS, cells=cells)
    assert (counts(problem_of(reading)), total(reading.problem, "trx")) == ((8, 4, 2), 16)
    assert problem_of(read(reading.answers, yes=False, cells=cells)) == reading.problem


@pytest.mark.parametrize(("figures", "expected"), [((1, 2, 4), {"a": 3, "b": 4}), ((3, 3, 4), {"a": 3, "b": 4})])
def test_traffic_on_the_rows_of_trx_is_added_up_unless_it_is_repeated(figures, expected):
    cells = "BSC,Site,Cell,TRX ID,Erlang\nK,S,a,0,{}\nK,S,a,1,{}\nK,S,b,2,{}\n"
    assert loads(problem_of(read(LIMITS, cells=cells.format(*figures)))) == expected
    assert asked(read(LIMITS, cells=cells.format(2, 2, 2))) == ["each.Erlang"]


def test_a_report_of_trx_numbers_them_in_several_ways():
    rows = (export("", f"{{bsc}},{{number}},{{site}},{{n}},{{cell}},{k}{{n}},{k},Activated") for k in (1, 2))
    titles = "BSC Name,Site Index,Site Name,Cell Index,Cell Name,TRX Index,TRX No.,Active Status"
    problem = problem_of(read(LIMITS, trx=titles + "".join(rows)))
    assert (counts(problem), total(problem, "trx"), problem.transceivers[0].id) == ((8, 4, 2), 16, "Alder-1")


def test_a_repeated_cell_with_another_count_is_no_row_for_each_trx():
    cells = export("BSC,Site,Cell,TRX", "{bsc},{site},{cell},2") + "\nK1,Alder,Alder-1,4"
    assert [fault.place for fault in read(LIMITS, cells=cells).faults] == ["cells.csv, cell C10 (Cell)"]


@pytest.mark.parametrize("bsc", [{}, {"rnc": "RNC,Max NodeBs\nK1,9\nK2,9\n"}])
def test_sites_with_no_load_count_against_a_limit_on_sites(bsc):
    sites = "RNC,NodeB Name\nK1,Alder\nK1,Birch\nK2,Cedar\nK2,Damson\n"
    assert asked(read(sites=sites)) == ["capacity.sites"]
    problem = problem_of(read({"capacity.sites": "9"}, sites=sites, **bsc))
    assert (counts(problem), problem.controllers[0].capacity) == ((4, 4, 2), {"sites": 9})
    assert [site.load for site in problem.sites] == [{"sites": 1}] * 4


@pytest.mark.parametrize("codes", ["T0,B0,F0,e_01", ",,,trf_1d", ",,,1278087438", ",,,C901070001", ",,,(Erl)"])
def test_codes_under_the_titles_are_no_site(codes):
    rows = export("", "2026-12-20,{bsc},{site},30").split()[::2]
    problem = problem_of(read(LIMITS, kpi="\n".join(["Period start time,BSC name,BCF name,Erlang", codes, *rows])))
    assert (counts(problem), total(problem, "erlang")) == ((4, 4, 2), 120)


def test_a_slip_in_the_first_row_is_no_code():
    (fault,) = read(cells=CELLS.replace("10", "x10"), bsc=BSCS).faults
    assert fault.place == "cells.csv, cell D2 (Erlang)"


NORTH = "BSC,Site,Cell,Erlang\nB1,A,A1,1\nB1,A,A2,2\n"


@pytest.mark.parametrize(
    "south",
    [
        "BSC,Site,Cell,Erlang,Comment\nB2,C,C1,3,ok\n",
        "Cell,Remark,Erlang,Site,BSC\nC1,,3,C,B2\n",
        "BSC_NAME,Site name,Cell name,Traffic (Erl)\nB2,C,C1,3\n",
    ],
)
def test_regions_whose_columns_differ_are_one_table(south):
    assert loads(problem_of(read(north=NORTH, south=south, bsc=BSCS))) == {"A1": 1, "A2": 2, "C1": 3}
    (fault,) = read(north=NORTH, south=south.replace("3", "-3"), bsc=BSCS).faults
    assert fault.place == f"south.csv, cell {'ABCD'[south.split(chr(10))[1].split(',').index('3')]}2 (Erlang)"
    saved = {"growth": "0%", "cells": "north.csv", "without.south.csv": "yes"}
    assert list(loads(problem_of(read(saved, north=NORTH, south=south, bsc=BSCS)))) == ["A1", "A2"]


def test_a_name_in_two_regions_does_not_make_them_editions_of_one_table():
    north, south = f"{NORTH}B1,A,Spare,1\n", "BSC,Site,Cell,Erlang\nB2,C,C1,1\nB2,C,C2,1\nB2,C,Spare,1\n"
    assert counts(problem_of(read(north=north, south=south, bsc=BSCS))) == (6, 2, 2)
    assert asked(read(north=north, later=north.replace(",1\n", ",9\n"), bsc=BSCS)) == ["cells"]
