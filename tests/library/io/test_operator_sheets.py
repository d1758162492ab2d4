"""Version 2 in spreadsheets."""

import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.io.files import load_with_notes
from anytime.io.sheets import save_sheets
from anytime.io.sheets.template import operator_example
from anytime.model.versions import in_version, oldest_version
from support.operator_problems import operator_problem, random_operator_problem
from support.programs import command
from support.sheets import AWKWARD, MEANT, errors, folder, through, typed, workbook

forms = pytest.mark.parametrize("path", ["net.xlsx", "net/"])
pytestmark = pytest.mark.filterwarnings("ignore:net:UserWarning")  # Notes on what is not read.
saved = pytest.mark.parametrize("save", [workbook, folder])

LIKE_TITLES = ["1", "2", "a", "A", "a 1", "a_1", "p", "p1", "period", "step", "load", "upgrade", "capacity", "{}"]
LIKE_TITLES += ["(a)", "extra", "n/a", "None", "a, b", "2.0", "-2.5", "E1", "price", "x" * 100]

OPERATOR = {
    "settings": [
        ["setting", "value", "period 1", "period 2"],
        ["periods", 2],
        ["resources", "trx; Erlang, E1"],
        ["period names", None, "H1", 2028],
        ["whole sites", "yes"],
        ["budget", None, 100, "none"],
    ],
    "sites": [
        ["id", "area", "safe", "reach", "Load E1", "Link cost South", "Latitude", "Longitude", "Extra: Owner"],
        ["s1", "North", None, "South", 1, 3, "48,391", -4.5, "007"],
        ["s2", "South", None, "none", None, None, None, None, 12],
    ],
    "controllers": [
        ["id", "area", "provider", "TRX capacity", "Capacity (erlang)", "upgrade 1 capacity E1", "upgrade 1 price"],
        ["c1", "North", "P", 12, 40.5, 8, 20],
    ],
    "catalog": [["id", "provider", "release", "capacity trx", "price", "running cost"], ["m", "P", "17A", 30, 90, 4]],
    "transceivers": [
        ["id", "site", "provider", "load trx", "load erlang P1", "load erlang 2", "release"],
        ["t1", "s1", "P", 2, 9, 12.5, "17B"],
        ["t2", "s2", "P", 4],
    ],
    "neighbors": [["from", "to", "handovers"], ["t1", "t2", 40], ["t2", "t1"]],
    "releases": [["provider", "releases"], ["P", "17B, 17A, 18"]],
}


def named(names):
    """Each name is a resource, an area, a period, a release, and an own column and its value."""
    each = dict.fromkeys(names, 1)
    steps = [{"capacity": {name: 2}} for name in names[:2]]
    return operator_problem(
        [{"id": name, "area": name, "provider": name, "capacity": each, "upgrades": steps} for name in names],
        [
            {"id": name, "site": name, "provider": name, "load": {name: 1, names[0]: list(range(len(names)))}}
            for name in names
        ],
        periods=len(names),
        period_names=names,
        resources=names,
        releases={name: [name] for name in names} | {names[0]: names},
        sites=[
            {"id": name, "area": name, "reach": names[: n + 1][-2 + n % 2 :], "link_costs": each, "extra": {name: name}}
            for n, name in enumerate(names)
        ],
        neighbours=[{"a": names[0], "b": name} for name in names[1:]],
    )


@forms
def test_every_feature_survives(path):
    for each in map(random_operator_problem, range(20)):
        assert through(path, each) == each


@forms
def test_awkward_names_survive(path):
    names = AWKWARD + LIKE_TITLES
    for some in (LIKE_TITLES[:20], *(names[start::4] for start in range(4))):
        assert through(path, named(some)) == named(some)


def test_any_name_survives():
    @settings(max_examples=15)
    @given(st.lists(st.text(min_size=1, max_size=6), min_size=2, max_size=8, unique=True))
    def check(names):
        assert through("net/", named(names)) == named(names)

    check()


@forms
def test_own_values_and_positions_keep_their_type_and_digits(path):
    values = ["", "7", 7, -7, 7.0, -7.0, "-7", 0.1 + 0.2, 1.234, 1e-7, 1e300, "1e+300", 10**25, "4,5", "0.50", "-0"]
    sites = [
        {"id": f"s{n}", "area": "A", "extra": {"x": value}, "lat": 1.234, "lon": -1 / (n + 1)}
        for n, value in enumerate(values)
    ]
    each = operator_problem(sites=sites)
    assert repr(through(path, each).sites) == repr(each.sites)


@saved
def test_sheets_as_a_planner_types_them(save):
    assert anytime.load(save(OPERATOR)) == operator_problem(
        [
            dict(id="c1", area="North", provider="P", capacity={"trx": 12, "Erlang": 40.5})
            | dict(upgrades=[{"capacity": {"E1": 8}, "price": 20}])
        ],
        [
            dict(id="t1", site="s1", provider="P", load={"trx": 2, "Erlang": [9, 12.5]}, release="17B"),
            dict(id="t2", site="s2", provider="P", load={"trx": 4}),
        ],
        periods=2,
        resources=["trx", "Erlang", "E1"],
        period_names=["H1", "2028"],
        whole_sites=True,
        budget=[100, None],
        sites=[
            dict(id="s1", area="North", reach=["South"], load={"E1": 1}, link_costs={"South": 3})
            | dict(lat=48.391, lon=-4.5, extra={"Owner": "007"}),
            dict(id="s2", area="South", reach=[], extra={"Owner": 12}),
        ],
        catalog=[dict(id="m", provider="P", release="17A", capacity={"trx": 30}, price=90, running_cost=4)],
        neighbours=[dict(a="t1", b="t2", handovers=40), dict(a="t2", b="t1")],
        releases={"P": ["17B", "17A", 18]},
    )


@pytest.mark.parametrize(
    ("cells", "place", "message"),
    [
        (dict(settings_B3="trx, Erlang, E1, trx"), "settings, cell B3 (value)", "stands twice"),
        (dict(settings_D4=None), "settings, cell D4 (period 2)", "has no name"),
        (dict(settings_C6=-1), "settings, cell C6 (period 1)", "negative"),
        (dict(settings_A7="format", settings_B7="anytime-sheets/1"), "settings, cell B7 (value)", 'sheets/2" is'),
        (dict(settings_A7="reconection price", settings_B7=1), "settings, cell A7 (setting)", "reconnection_price"),
        (dict(settings_A7="reconnection price", settings_B7=10**15), "settings, cell B7 (value)", "could reach"),
        (dict(sites_C2="no"), "sites, cell C2 (safe)", "a whole site cannot be unsafe"),
        (dict(sites_D2="South, Nroth"), "sites, cell D2 (reach)", 'did you mean "North"'),
        (dict(sites_F1="link cost Suoth"), "sites, cell F2 (link_costs Suoth)", 'did you mean "South"'),
        (dict(sites_F1="link cots South"), "sites, cell F1", "and then the area"),
        (dict(sites_F2=2.5), "sites, cell F2 (link_costs South)", "not a whole number"),
        (dict(sites_G2=91), "sites, cell G2 (lat)", "at most 90"),
        (dict(sites_G2="north"), "sites, cell G2 (lat)", "not a number"),
        (dict(sites_H2=None), "sites, cell G2 (lat)", "give both"),
        (dict(sites_D1="raech"), "sites, cell D1", 'did you mean "reach"'),
        (dict(controllers_E1="capacity erlnag"), "controllers, cell E1", 'write it as "capacity Erlang"'),
        (dict(controllers_E1="capcity erlang"), "controllers, cell E1", 'write it as "capacity Erlang"'),
        (dict(controllers_E1="capacity"), "controllers, cell E1", 'write it as "capacity Erlang"'),
        (dict(controllers_E1="Erlang"), "controllers, cell E1", 'did you mean "capacity Erlang"'),
        (dict(controllers_H1="upgrade 2 prise"), "controllers, cell H1", 'did you mean "upgrade 2 price"'),
        (dict(controllers_G1="upgrade 3 price"), "controllers, row 2", "upgrade 2 is empty"),
        (dict(controllers_F2=-1), "controllers, cell F2 (upgrade 1 capacity E1)", "negative"),
        (dict(controllers_G2=-1), "controllers, cell G2 (upgrade 1 price)", "negative"),
        (dict(catalog_D2=None), "catalog, cell D2 (capacity trx)", 'put "not used"'),
        (dict(transceivers_D2="n/a"), "transceivers, cell D2 (load trx)", "not a number"),
        (dict(catalog_D1="notes"), "catalog, row 1", "no capacity in any resource"),
        (dict(catalog_C2="19"), "catalog, cell C2 (release)", "unknown release"),
        (dict(transceivers_F2=-1), "transceivers, cell F2 (load Erlang 2)", "negative"),
        (dict(transceivers_F2=None), "transceivers, cell F2 (load Erlang 2)", "is empty"),
        (dict(neighbors_B3="t9"), "neighbors, cell B3 (b)", "unknown transceiver"),
        (dict(neighbors_C2=-1), "neighbors, cell C2 (handovers)", "negative"),
        (dict(releases_B2="17B, 17A, 17B"), "releases, cell B2 (releases)", "stands twice"),
        (dict(releases_B2="17B < 17A < 18"), "releases, cell B2 (releases)", "with commas between"),
        (dict(releases_B2="17B 17A"), "releases, cell B2 (releases)", "with commas between"),
        (dict(neighbors_A2="s1"), "neighbors, cell A2 (a)", '"s1" is a site, and neighbours are cells'),
        (dict(sites_H2="1.55W"), "sites, cell H2 (lon)", "a minus sign for south or west"),
        (dict(controllers_E1="capacity erl"), "controllers, cell E1", 'write it as "capacity Erlang"'),
        (dict(controllers_F1="upgrade 1 capacity erl"), "controllers, cell F1", '"upgrade 1 capacity Erlang"'),
        (dict(settings_B6="30,120", settings_C6=None, settings_D6=None), "settings, cell B6 (value)", "could be"),
        (dict(settings_B6="30; 40", settings_C6=None, settings_D6=None), "settings, cell B6 (value)", '"period 1"'),
        (dict(settings_C1="H1", settings_D1=2028), "settings, cell C1", 'nothing is read under "H1" and "2028"'),
        (dict(transceivers_H1="last_period", transceivers_H2=2028), "transceivers, cell H2 (last_period)", "type 2"),
        (dict(releases_A3="P", releases_B3="19"), "releases, cell A3 (provider)", "in one cell"),
    ],
)
def test_one_fault_is_one_message_with_its_cell(cells, place, message):
    (fault,) = errors(workbook(typed(OPERATOR, **cells)))
    assert fault.startswith(f"sheet {place}: ")
    assert message in fault


@pytest.mark.parametrize(
    ("cell", "title", "meant"),
    [
        ("controllers_E1", "max erlang", "capacity Erlang"),
        ("controllers_E1", "MaxErl", "capacity Erlang"),
        ("controllers_E1", "licensed Erlang", "capacity Erlang"),
        ("controllers_E1", "opex", "running_cost"),
        ("controllers_E1", "cost", "running_cost"),
        ("controllers_F1", "upgrade 1 max E1", "upgrade 1 capacity E1"),
        ("controllers_G1", "upgrade 1 cost", "upgrade 1 price"),
        ("catalog_C1", "SW version", "release"),
        ("catalog_E1", "cost", "price"),
        ("catalog_F1", "annual cost", "running_cost"),
        ("sites_E1", "E1 ports", "load E1"),
        ("sites_F1", "backhaul South", "link_costs"),
        ("neighbors_C1", "attempts", "handovers"),
        ("neighbors_C1", "HO count", "handovers"),
    ],
)
def test_another_word_for_a_missing_column_is_refused_unless_it_is_extra(cell, title, meant):
    (fault,) = errors(folder(typed(OPERATOR, **{cell: title})))
    assert f'unknown column "{title}"' in fault
    assert f'"{meant}"' in fault
    assert 'put "extra" before its name' in fault
    assert len(anytime.load(folder(typed(OPERATOR, **{cell: f"extra {title}"}))).transceivers) == 2


@pytest.mark.parametrize(
    "sheets",
    [
        typed(OPERATOR, catalog_G1="cost", catalog_G2=5),
        typed(OPERATOR, controllers_H1="peak trx", controllers_H2=5),
        typed(OPERATOR, controllers_H1="cost centre", controllers_H2="West 12"),
        typed(OPERATOR, neighbors_D1="distance", neighbors_D2=5),
        typed(catalog_F1="cost", catalog_F2=5),
    ],
)
def test_such_a_word_is_only_noted_beside_our_column_above_text_or_in_version_1(sheets):
    (note,) = load_with_notes(folder(sheets), ())[1]
    assert "columns that are not read" in note


@saved
def test_names_of_periods_and_an_area_in_brackets_are_read(save):
    numbered = typed(OPERATOR, settings_D4="Q1 2028", transceivers_H1="first_period", transceivers_H3=2)
    expected = anytime.load(save(numbered))
    titles = dict(transceivers_E1="load erlang (H1)", transceivers_F1="Load Erlang Q1 2028")
    assert (
        anytime.load(save(typed(numbered, transceivers_H3="q1 2028", sites_F1="Link cost (South)", **titles)))
        == expected
    )


def test_a_limit_with_empty_periods_earns_a_note():
    assert load_with_notes(folder(OPERATOR), ())[1] == []
    problem, (note,) = load_with_notes(folder(typed(OPERATOR, settings_D6=None)), ())
    assert problem.budget == [100, None]
    assert "budget is empty in period 2, and so has no limit then" in note


def test_budgets_are_not_taken_for_one_number_or_for_the_header():
    def budgeted(header, *budget):
        rows = [["setting", "value", *header], ["periods", 3], ["budget", *budget]]
        return folder(typed(settings=rows, transceivers_E1="load", transceivers_F1="notes"))

    assert anytime.load(budgeted([], "1,000,000")).budget == 10**6
    for budgets in ("30,120,40", "100,120,140"):
        (fault,) = errors(budgeted([], budgets))
        assert "looks like a value for each period" in fault
    (fault,) = errors(budgeted(["May", "June", "July"], None, 30, 120, 40))
    assert 'cell C1: nothing is read under "May", "June" and "July"' in fault


def test_a_list_that_spills_into_the_next_cell_is_refused():
    folder(OPERATOR, delimiter=";")
    Path("net/sites.csv").write_text("id;area;reach\ns1;North;North;South\ns2;South;none\n")
    assert errors("net")[0].startswith("sites.csv, row 2: has more cells than the header")


def test_only_columns_that_say_so_are_kept_as_the_users_own():
    problem, notes = load_with_notes(workbook(typed(OPERATOR, sites_I1="Owner")), ())
    assert problem.sites[0].extra == {}
    assert notes == [
        'net.xlsx: sheet sites: columns that are not read: "Owner"; to keep one, put "extra" before its name'
    ]


@saved
def test_version_1_passes_over_new_columns_and_says_what_to_add(save):
    newer = typed(catalog_F1="price", catalog_F2=5, neighbours=[["a", "b"], ["t1", "0042"]])
    problem, notes = load_with_notes(save(newer), ())
    assert problem == MEANT
    assert notes[-1].endswith('and the column "price" read, give the setting format the value "anytime-sheets/2"')
    problem = anytime.load(save(typed(newer, settings_A5="format", settings_B5="anytime-sheets/2")))
    assert (problem.catalog[0].price, len(problem.neighbours)) == (5, 1)


@pytest.mark.parametrize(
    ("cells", "fix"),
    [
        (dict(catalog_D1="capacity trx"), 'add the setting "resources"'),
        (dict(catalog_C1="price"), 'give the setting format the value "anytime-sheets/2"'),
        (dict(settings_A5="priorities", settings_B5="cost"), 'give the setting format the value "anytime-sheets/2"'),
    ],
)
def test_sheets_without_a_format_that_need_version_2_say_what_to_add(cells, fix):
    assert fix in errors(workbook(typed(**cells)))[-1]


def test_a_problem_that_uses_nothing_new_is_written_as_version_1():
    assert through("net/", in_version(MEANT, 2)) == MEANT
    assert (len(os.listdir("net")), "anytime-sheets/1" in Path("net/settings.csv").read_text()) == (5, True)


@forms
@pytest.mark.parametrize("periods", [1, 5])
def test_the_operators_template_is_sound_as_it_comes(path, periods):
    example = operator_example(periods)
    save_sheets(example, path, commented=True)
    assert load_with_notes(path, ()) == (example, [])
    assert (oldest_version(example), list(problem_warnings(example))) == (3, [])


def test_the_operators_template_goes_through_convert():
    assert command("template", "--operator", "net.xlsx").returncode == 0
    assert command("convert", "net.xlsx", "net.json").returncode == 0
    assert anytime.load("net.json") == operator_example(4)
