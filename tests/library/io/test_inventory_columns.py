"""A column of an inventory is judged by its values as well as its title."""

import pytest

from support.inventories import BSCS, CELLS, LIMITS, asked, counts, export, problem_of, read, total


@pytest.mark.parametrize(
    ("titles", "times"),
    [
        ("Start Time,End Time", "2026-12-20 18:00:00,2026-12-20 19:00:00"),
        ("Begin Time,End Time", "20/12/2026 00:00,21/12/2026 00:00"),
        ("Start date,End date", "2026-11-30,2026-12-06"),
        ("Date,End", "01.12.2026,02.12.2026"),
        ("STARTTIME,ENDTIME", "2027-02-01 18:00,2027-02-01 19:00"),
    ],
)
def test_a_measurement_neither_begins_nor_ends_a_cells_service(titles, times):
    cells = export(f"{titles},BSC Name,Site Name,Cell Name,TCH Traffic (Erl)", times + ",{bsc},{site},{cell},20")
    problem = problem_of(read(LIMITS | {"growth": "+20%"}, cells=cells))
    assert {(cell.first_period, cell.last_period) for cell in problem.transceivers} == {(0, None)}
    assert round(float(sum(cell.load["erlang"][3] for cell in problem.transceivers)), 1) == 331.8


def test_an_end_in_every_row_is_asked_about_unless_it_is_one_of_service():
    cells = export("BSC,Site,Cell,Erlang,End date", "{bsc},{site},{cell},1,2027-05-01")
    assert asked(read(LIMITS, cells=cells)) == ["cells.end"]
    for reading in (
        read(LIMITS | {"cells.end": "End date"}, cells=cells),
        read(LIMITS, cells=cells.replace("End date", "End of service")),
    ):
        assert {cell.last_period for cell in problem_of(reading).transceivers} == {2}


def test_an_index_is_not_added_up():
    cells = export("BSC Name,Site Name,Cell Name,TRX Index", "{bsc},{site},{cell},{n}")
    assert total(problem_of(read(LIMITS, cells=cells)), "trx") == 8
    cells = cells.replace("TRX Index", "TRX No")
    assert asked(read(LIMITS, cells=cells)) == ["trx.TRX No"]
    for answer, trx in (("index", 8), ("count", 28)):
        assert total(problem_of(read(LIMITS | {"trx.TRX No": answer}, cells=cells)), "trx") == trx


@pytest.mark.parametrize("title", ["TRX Index", "TCH Availability Normal TRXs", "Faulty TRX"])
def test_a_saved_answer_keeps_its_meaning_and_earns_a_warning(title):
    reading = read(
        LIMITS | {"cells.load.trx": title}, cells=export(f"BSC,Site,Cell,{title}", "{bsc},{site},{cell},{n}")
    )
    assert total(problem_of(reading), "trx") == 28
    assert any(warning.startswith(f"{title} is read as today's load in trx, though") for warning in reading.warnings)


@pytest.mark.parametrize("title", ["TCH Availability Normal TRXs", "TRX avail (%)", "Disponibilité TRX"])
def test_an_availability_is_carried_along(title):
    problem = problem_of(read(LIMITS, cells=export(f"BSC,Site,Cell,{title},Erlang", "{bsc},{site},{cell},99.5,30")))
    assert (problem.resources, problem.transceivers[0].extra) == (["erlang"], {title: 99.5})


@pytest.mark.parametrize(
    ("title", "value", "resource", "words"),
    [
        ("TRX", 99.5, "trx", "looks like a percentage"),
        ("TRX uptime", 100, "trx", '"uptime"'),
        ("SDCCH Traffic (Erl)", 1, "erlang", '"sdcch"'),
        ("Erlang per TRX", 3, "trx", "no amount of trx"),
    ],
)
def test_a_doubtful_load_is_not_taken_with_yes(title, value, resource, words):
    (question,) = read(LIMITS, cells=export(f"BSC,Site,Cell,{title}", f"{{bsc}},{{site}},{{cell}},{value}")).questions
    assert (question.id, question.default, words in question.wording) == (f"cells.load.{resource}", None, True)


def test_a_doubtful_limit_is_asked_about_and_a_load_without_one_is_not():
    assert asked(read(cells=CELLS, bsc=BSCS.replace("Max Erlang", "Max Erlang lost"))) == [
        "controllers.capacity.erlang"
    ]
    cells = "Cell,Site,BSC,Erlang,Faulty TRX\nA1,A,B1,10,1\n"
    assert problem_of(read(cells=cells, bsc=BSCS)).resources == ["erlang"]


@pytest.mark.parametrize("title", ["GBSC", "NE Name", "Managed Element", "ManagedElement Name", "NodeId"])
def test_other_words_for_the_controller(title):
    cells = export(f"Date,{title},Site Name,Cell Name,Traffic (Erl)", "2026-12-20,{bsc},{site},{cell},5")
    assert [each.id for each in problem_of(read(LIMITS, cells=cells)).controllers] == ["K1", "K2"]


@pytest.mark.parametrize(("title", "value"), [("Homed on", "{bsc}"), ("NE Name", "{site}")])
def test_no_date_is_offered_as_the_controller(title, value):
    cells = export(f"Date,Erlang,{title},Site,Cell", f"2026-12-20,5,{value},{{site}},{{cell}}")
    (question,) = read(LIMITS, cells=cells).questions
    assert [choice.answer for choice in question.choices] == [title, "Site", "Cell", "Erlang"]
    assert asked(read(LIMITS | {"cells.controller": "Date"}, cells=cells)) == ["cells.controller"]


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("NodeId,RSITE,GeranCellId,NUMOFTRX", "{bsc},{site},{cell},2"),
        ("BSC Name,SITE ID,BTS ID,BTS Name,TRX", "{bsc},{number},{n},{cell},2"),
        ("Managed Element,SITE ID,SITE Name,BTS ID,BTS Name,TRX", "{bsc},{number},{site},{n},{cell},2"),
        ("GBSC,Site Name,Cell Name,S3655:Number of configured TRXs in a cell", "{bsc},{site},{cell},2"),
    ],
)
def test_the_vendors_words_need_no_question(titles, row):
    problem = problem_of(read(LIMITS, cells=export(titles, row)))
    assert (counts(problem), total(problem, "trx")) == ((8, 4, 2), 16)
    assert (problem.transceivers[0].id, problem.sites[0].id, problem.controllers[0].id) == ("Alder-1", "Alder", "K1")


def test_a_sites_figure_in_each_of_its_rows_is_asked_about():
    cells = export("BSC,Site,Cell,Site TRX", "{bsc},{site},{cell},4")
    assert asked(read(LIMITS, cells=cells)) == ["each.Site TRX"]
    problem = problem_of(read(LIMITS | {"each.Site TRX": "site"}, cells=cells))
    assert ([site.load for site in problem.sites], total(problem, "trx")) == ([{"trx": 4}] * 4, 0)
    assert total(problem_of(read(LIMITS | {"read as": "0.2.0"}, cells=cells)), "trx") == 32


def test_a_date_links_no_table_to_the_cells():
    cells = "Date,Cell,Site,BSC,Erlang\n2026-12-01,A1,A,B1,1\n"
    problem = problem_of(read(cells=cells, bsc="Date,Name,Max Erlang\n2026-12-01,B1,9\n"))
    assert (counts(problem), problem.controllers[0].id) == ((1, 1, 1), "B1")
