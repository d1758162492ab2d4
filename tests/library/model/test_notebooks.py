"""What a notebook shows of a problem, a plan and a score."""

from xml.etree.ElementTree import fromstring

import anytime
from anytime.model.plan import Connection, Plan, Upgrade
from support.problems import ctr, plan, problem, trx


def rows(shown):
    return [[cell.text for cell in row] for row in fromstring(shown._repr_html_()).iter("tr")]


def test_a_problem_is_counted_and_its_names_stay_text():
    cells = [trx(f"t{n}", 1, provider="<b>" if n else "P") for n in range(1500)]
    shown = dict(rows(problem([ctr("one", 9)], cells, name="<script>&\x1b" + "x" * 500)))
    assert shown["name"] == "<script>&\\x1b" + "x" * 84 + "..."
    assert (shown["transceivers"], shown["controllers"]) == ("1,500: 1,499 <b> and 1 P", "1")


def test_a_plan_is_counted_by_period_and_cut_short():
    changes = [Connection("a", 1, "one"), Connection("b", 1, "two", "one"), Connection("c", 1, None, "one")]
    shown = rows(Plan([], [Upgrade("one", period) for period in range(1, 101)], changes))
    assert shown[1:3] == [["all", "0", "100", "1", "1", "1"], ["1", "0", "1", "1", "1", "1"]]
    assert shown[21:] == [["and 81 more"]]


def test_a_score_lists_its_levels_and_then_the_unranked():
    shown = rows(anytime.check(problem([], [trx("a", 1)], priorities=[["purchase", "upgrade"]]), plan()))
    assert shown[2:6] == [
        ["2", "unserved", "1"],
        ["3", "purchase", "0"],
        ["3", "upgrade", "0"],
        ["none", "locality", "0"],
    ]
