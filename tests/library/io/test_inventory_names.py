"""Names that repeat, and the ids that are made for them."""

import pytest

from support.inventories import LIMITS, asked, counts, export, loads, problem_of, read, total

NUMBERED = export("BSC Name,BTS ID,Cell Name,TRX", "{bsc},{number},{cell},2")
NAMED = export("BSC Name,BTS Name,Cell Name,TRX", "{bsc},{site},{cell},2")
SPARES = f"{NAMED}\nK1,Alder,Spare,1\nK2,Cedar,Spare,1"


def homes(reading):
    return {cell.site: cell.controller for cell in problem_of(reading).transceivers}


@pytest.mark.parametrize("title", ["BTS ID", "Site Index", "BCF No", "SITEID"])
def test_site_numbers_restart_on_each_controller(title):
    reading = read(LIMITS, cells=NUMBERED.replace("BTS ID", title))
    assert homes(reading) == {"Alder": "K1", "Birch": "K1", "Cedar": "K2", "Damson": "K2"}


def test_a_numbered_site_keeps_its_id_when_it_moves():
    saved = read(LIMITS, cells=NUMBERED).answers
    later = read(saved, yes=False, cells=NUMBERED.replace("K1,2,", "K2,3,").replace("K1,1,", "K1,7,"))
    assert homes(later) == {"Alder": "K1", "Birch": "K2", "Cedar": "K2", "Damson": "K2"}


def test_numbered_sites_without_telling_cells_go_by_their_controllers():
    cells = "BSC,BTS ID,Sector,TRX\n" + "".join(f"{k},{n},{s},2\n" for k in ("K1", "K2") for n in (1, 2) for s in "AB")
    assert list(loads(problem_of(read(LIMITS, cells=cells)), "trx"))[::3] == ["K1-1-A", "K1-2-B", "K2-2-A"]
    sites = "BSC,BTS ID,TRX\nK1,1,2\nK1,2,2\nK2,1,2\n"
    assert homes(read(LIMITS, cells=sites)) == {"K1-1": "K1", "K1-2": "K1", "K2-1": "K2"}


def test_a_name_on_two_controllers_is_asked_about_unless_places_or_a_mapping_tell():
    cells = NAMED.replace("K2,Cedar,", "K2,Alder,")
    assert asked(read(LIMITS, cells=cells)) == ["same site"]
    for answers, sites in (({"same site": "one"}, 3), ({"same site": "several"}, 4), ({"read as": "0.2.0"}, 3)):
        assert counts(problem_of(read(LIMITS | answers, cells=cells))) == (8, sites, 2)
    placed = "BSC,Site,Cell,TRX,Lat,Lon\nK1,Mill,a,2,48,2\nK2,Mill,b,2,{},2\n"
    assert [counts(problem_of(read(LIMITS, cells=placed.format(lat))))[1] for lat in (48.001, 49)] == [1, 2]


def test_one_name_on_two_sites_is_two_cells():
    problem = problem_of(read(LIMITS, cells=SPARES))
    assert (counts(problem), total(problem, "trx")) == ((10, 4, 2), 18)
    assert list(loads(problem, "trx"))[7:] == ["Damson-2", "Alder-Spare", "Cedar-Spare"]


def test_a_cell_keeps_its_id_when_its_namesake_goes_or_comes():
    alone = SPARES.rpartition("\n")[0]
    saved = read(LIMITS, cells=SPARES).answers
    assert problem_of(read(saved, yes=False, cells=alone)).transceivers[-1].id == "Alder-Spare"
    kept = problem_of(read(LIMITS | {"plain name.spare": "Alder"}, cells=SPARES))
    assert list(loads(kept, "trx"))[8:] == ["Spare", "Cedar-Spare"]


def test_namesakes_are_joined_by_their_sites_and_are_nobodys_neighbours():
    kpi = "Site,Cell,Erlang\nAlder,Spare,1\nCedar,Spare,2" + export("", "{site},{cell},5")
    reading = read(LIMITS, cells=SPARES, kpi=kpi, ho="Cell,Target cell\nAlder-1,Spare\nAlder-1,Birch-1\n")
    assert list(loads(problem_of(reading)).values())[7:] == [5, 1, 2]
    assert [(pair.a, pair.b) for pair in reading.problem.neighbours] == [("Alder-1", "Birch-1")]
    assert any("share a name: Spare" in warning for warning in reading.warnings)


def test_all_mistakes_are_named_at_once_and_before_any_question():
    cells = (
        "Region,BSC,Site,Cell,TRX,On air\nN,K1,A,A1,2,\nN,K1,A,A1,2,\nN,K1,,B1,2,\n"
        "S,K1,C,C1,2,\nN,K1,C,C2,two,\nN,K9,C,C3,2,\nN,K1,D,D1,2,soon\n"
    )
    faults = read({}, cells=cells, bsc="BSC,Max TRX\nK1,9\nK1,9\n").faults
    places = ["D3 (Cell)", "C4 (Site)", "A5 (Region)", "E6 (TRX)", "B7 (BSC)", "F8 (On air)", "A3 (BSC)"]
    assert [fault.place.partition(", cell ")[2] for fault in faults] == places
