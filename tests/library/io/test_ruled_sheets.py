"""Rules, clusters, pools, a baseline and trade-offs in workbooks, CSV files and frames."""

from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
from msgspec.structs import replace

import anytime
from anytime.io.files import load_with_notes
from anytime.io.sheets.pages import pages_of
from anytime.io.sheets.template import example, operator_example
from anytime.model.level import Level, weights_of
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.presets import preset
from anytime.model.problem import Baseline, Rule, Site
from anytime.model.versions import in_version
from support.ruled_problems import random_ruled_problem
from support.sheets import AWKWARD, MEANT, errors, folder, through, typed, workbook

forms = pytest.mark.parametrize("path", ["net.xlsx", "net/"])
saved = pytest.mark.parametrize("save", [workbook, folder])

TO_3 = 'give the setting format the value "anytime-sheets/3"'
PLAIN = in_version(MEANT, 3)
RULED = typed(
    settings_A5="format",
    settings_B5="anytime-sheets/3",
    settings_A6="period_names",
    settings_B6="November, December",
    settings_A7="priorities",
    settings_B7="Overload > cost within 2.5% > handover + 200*reconnection > cost up to 110",
    sites_D1="Cluster",
    sites_D2="LA 1",
    rules=[
        ["Rule", "Sites", "Controller", "Model", "Areas", "From", "Period", "id", "Note"],
        ["Only", "007; 12", "c1", None, None, "december", None, None, "Leased, until 2030"],
        ["freeze", None, None, None, None, None, "November"],
        ["buy", None, None, "m", "Rhône", None, 2, "new"],
        ["No upgrade"],
    ],
    pools=[["pool", "area"], ["South-east", "Rhône"]],
    baseline=[
        ["action", "period", "controller", "transceiver", "model", "area"],
        ["Connect", "December", "c1", "0042"],
        ["buy", 2, "new", None, "m", "Rhône"],
        ["disconnect", 1, None, "t1"],
        ["upgrade", 1, "c1"],
    ],
)


def meaning(problem):
    """A weight of 1, or a level of one criterion, can be spelt in several ways."""
    levels = [(weights_of(p), getattr(p, "goal", None), getattr(p, "within", None)) for p in problem.priorities]
    return replace(in_version(problem, 3), priorities=levels)


def frames_of(problem):
    return {p.name: pd.DataFrame(p.rows, columns=[h.title for h in p.headers]) for p in pages_of(problem, False)}


@pytest.mark.parametrize("seed", range(12))
def test_any_ruled_problem_survives_each_form(seed):
    given = random_ruled_problem(seed)
    for found in (through("net.xlsx", given), through("net/", given), anytime.load(frames_of(given))):
        assert meaning(found) == meaning(given)


@saved
def test_the_sheets_as_a_planner_types_them(save):
    problem, notes = load_with_notes(save(RULED), ())
    assert problem.rules == [
        Rule(rule="only", sites=["007", "12"], controllers=["c1"], first_period=2, note="Leased, until 2030"),
        Rule(rule="freeze", first_period=1, last_period=1),
        Rule(rule="buy", id="new", model="m", area="Rhône", period=2),
        Rule(rule="no_upgrade"),
    ]
    changes = [Connection("0042", 2, "c1"), Connection("t1", 1, None)]
    assert problem.baseline == Baseline([Purchase("new", "m", "Rhône", 2)], [Upgrade("c1", 1)], changes)
    assert ([site.cluster for site in problem.sites], problem.pools, notes) == (["LA 1", None], [["Rhône"]], [])
    weighted = Level({"handover": 1, "reconnection": 200})
    assert problem.priorities == ["overload", Level("cost", within=Decimal("2.5")), weighted, Level("cost", 110)]


@forms
def test_awkward_names_and_lists_too_long_for_a_cell_survive(path):
    names = [*AWKWARD, *(f"{n} {'a,北' * 100}" for n in range(250))]
    sites = [*MEANT.sites, *(Site(id=name, area=name, cluster=name) for name in names if name != "007")]
    rules = [Rule(rule="freeze", sites=[name], note=name) for name in AWKWARD] + [Rule(rule="freeze", sites=names)]
    baseline = Baseline(upgrades=[Upgrade(name, 1) for name in AWKWARD])
    given = replace(PLAIN, sites=sites, rules=rules, pools=[[n for n in names if n != "007"]], baseline=baseline)
    assert through(path, given) == given


@forms
def test_a_baseline_that_does_nothing_differs_from_none(path):
    assert through(path, replace(PLAIN, baseline=Baseline())).baseline == Baseline()
    assert through(path, replace(PLAIN, priorities=["overload"])).baseline is None


@saved
@pytest.mark.parametrize("version", [1, 2])
def test_earlier_versions_pass_over_the_new_sheets_and_say_what_to_set(save, version):
    own = dict(sites_D1="cluster", sites_D2="x", rules=[["my", "own"], [1, 2]])
    problem, notes = load_with_notes(
        save(typed(settings_A5="format", settings_B5=f"anytime-sheets/{version}", **own)), ()
    )
    assert problem == in_version(MEANT, version)
    assert "rules" in notes[-1]
    assert notes[-1].endswith(f'and the column "cluster" read, {TO_3}')


@pytest.mark.parametrize("text", ["overload", "upgrade within 2%"])
def test_new_priorities_in_an_earlier_version_say_what_to_set(text):
    (fault,) = errors(workbook(typed(settings_A5="priorities", settings_B5=text)))
    assert (fault.startswith("sheet settings, cell B5"), fault.endswith(TO_3)) == (True, True)


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        (dict(rules_A2="olny"), "rules, cell A2", '"only"?'),
        (dict(rules_F2="Decembre"), "rules, cell F2", '"December"?'),
        (dict(rules_B1="Which ones", rules_A2="never"), "rules, cell B1", "unknown column"),
        (dict(rules_B1=None, rules_A2="never"), "rules, cell B1", "no title"),
        (dict(rules_B1="stes", rules_A2="never"), "rules, cell B1", 'put "extra" before'),
        (dict(rules_B2=7), "rules, cell B2", '"007"'),
        (dict(rules_B2="#REF!"), "rules, cell B2", "error"),
        (dict(rules_J1="sites 2", rules_J2="13"), "rules, cell J2", 'unknown site "13"'),
        (dict(rules_C2="c2"), "rules, cell C2", 'unknown controller "c2"'),
        (dict(rules_B2=None), "rules, row 2", '"sites" is missing'),
        (dict(rules_G3=3), "rules, cell G3", "after the last period"),
        (dict(rules_E4="Rhone"), "rules, cell E4", '"Rhône"?'),
        (dict(rules_D3="m"), "rules, cell D3", "no such field"),
        (dict(rules_A6="never", rules_B6="12", rules_C6="c1"), "rules, ", "row 2"),
        (dict(pools_A3="Other", pools_B3="Rhône"), "pools, cell B3", "also in row 2"),
        (dict(baseline_D4="t9"), "baseline, cell D4", 'unknown transceiver "t9"'),
        (dict(baseline_A2="conect"), "baseline, cell A2", '"connect"?'),
        (dict(baseline_C2=None), "baseline, cell C2", "needs its controller"),
        (dict(baseline_C4="c1"), "baseline, cell C4", "takes no controller"),
        (dict(settings_B7="cost within 2"), "settings, cell B7", "percentage"),
        (dict(settings_B7="2*splt"), "settings, cell B7", '"split"?'),
    ],
)
def test_a_fault_is_named_once_by_its_cell(cells, place, words):
    (fault,) = errors(workbook(typed(RULED, **cells)))
    assert fault.startswith(f"sheet {place}")
    assert words in fault


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
def test_beside_frames_the_new_fields_may_be_as_a_problem_has_them(frame):
    meant = anytime.load(workbook(RULED))
    tables = {name: table for name, table in frames_of(meant).items() if name != "settings"}
    approved = Plan(meant.baseline.purchases, meant.baseline.upgrades, meant.baseline.connections)
    settings = dict(periods=2, name=meant.name, max_upgrades=1, period_names=meant.period_names)
    given = tables | settings | dict(rules=meant.rules, pools=meant.pools, baseline=approved)
    ranked = given | dict(format="anytime-problem/3", priorities=meant.priorities)
    assert anytime.load(ranked) == meant
    rules = frame({"rule": ["freeze", "no_buy"], "sites": [["007", "12"], None]})
    found = anytime.load(ranked | dict(rules=rules, priorities=[{"count": "cost", "within": 2}]))
    assert found.rules == [Rule(rule="freeze", sites=["007", "12"]), Rule(rule="no_buy")]
    assert found.priorities == [Level("cost", within=2)]
    with pytest.raises(anytime.InputError, match=TO_3):
        anytime.load(given)


@pytest.mark.parametrize("make", [example, operator_example])
def test_a_template_starts_from_balanced_priorities_and_shows_a_rule(make):
    problem = make(4)
    assert (problem.priorities, bool(problem.rules[0].note)) == (preset("balanced", problem), True)
