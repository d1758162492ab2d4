"""Work orders, and the commands that write them and reports."""

import csv
import os
from collections import Counter
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from msgspec.structs import replace

import anytime
from anytime.io.exporting.shares import headroom, percent, share_of
from anytime.io.files import save_problem
from anytime.model.level_text import parse_priorities
from anytime.model.problem import at, in_service
from anytime_client import Client
from support.operator_problems import harbour, random_operator_problem
from support.problems import ROOT, WORKED_EXAMPLE, ctr, model, plan, problem, random_problem, trx
from support.programs import command, server
from support.ruled_problems import ruled_harbour
from support.sheets import libreoffice

pytestmark = pytest.mark.filterwarnings("ignore:this plan:UserWarning")  # On transceivers without service.

NETWORK = problem(
    [ctr("=1+1", 10, 20, safety_margin=0.5), ctr("007", 5, last_period=1)],
    [trx("<r>t</r>", [4, 4, 15], "007"), trx("@u", 6, first_period=2, site="far"), trx("v", 0.5, "=1+1")],
    periods=3,
    catalog=[model("-m", 8, lead_time=1)],
)
PLAN = plan(
    *[("<r>t</r>", 2, "=1+1"), ("@u", 2, "n"), ("v", 2, None), ("v", 3, "n")],
    buy=[("n", "-m", "B", 2)],
    upgrade=[("=1+1", 3)],
)
PAPER = ("--method", "paper", "--iterations", 1)


def sheets_of(path):
    return {sheet.title: list(sheet.values)[1:] for sheet in openpyxl.load_workbook(path)}


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_workbook_has_a_sheet_for_each_team():
    anytime.export(NETWORK, PLAN, "orders.xlsx", bound=[1, 0, 0, 1, 0, 0, 0, 0])
    sheets = sheets_of("orders.xlsx")
    assert sheets["orders"] == [(1, 2, "n", "B", "P", "-m", "1", 8)]
    assert sheets["upgrades"] == [(3, "=1+1", "A", "P", "1", "2", 15, 20, 0.75, "yes")]
    assert sheets["connections"] == [
        (2, "disconnect", "v", "safe", "A", "P", "=1+1", None, 0.5, 1),
        (2, "reconnect", "<r>t</r>", "safe", "A", "P", "007", "=1+1", 4, 2),
        (2, "connect", "@u", "far", "B", "P", None, "n", 6, 3),
        (3, "reconnect", "v", "safe", "A", "P", None, "n", 0.5, 4),
    ]
    assert [row[:3] for row in sheets["installations"]] == [(2, "install", "n"), (2, "retire", "007")]
    assert [(row[0], row[1], *row[5:7]) for row in sheets["loads"]] == [
        *[(1, "=1+1", 0.5, 10), (1, "007", 4, 5), (2, "=1+1", 4, 10)],
        *[(2, "n", 6, 8), (3, "=1+1", 15, 20), (3, "n", 6.5, 8)],
    ]
    assert [row[:3] for row in sheets["score"][:4]] == [
        *[("dropped", 1, "proven best"), ("unserved", 0, "proven best")],
        *[("locality", 1, "not proven"), ("purchase", 1, "not proven")],
    ]
    assert sheets["warnings"] == [("v is dropped: it has no controller in period 2",)]


def test_a_spreadsheet_finds_no_formula_in_either_form():
    anytime.export(NETWORK, PLAN, "a.xlsx")
    anytime.export(NETWORK, PLAN, "b.csv")
    libreoffice("xlsx", "a.xlsx", "b.csv")
    for name in ("a.xlsx", "saved/a.xlsx", "saved/b.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(name) for row in sheet for cell in row]
        assert {cell.data_type for cell in cells} == {"s", "n"}
        assert any(str(cell.value).endswith("=1+1") for cell in cells)


@pytest.mark.parametrize("seed", range(12))
def test_carrying_out_the_orders_gives_the_loads_and_the_score(seed):
    network = random_problem(seed)
    with anytime.solve(network, method="paper", iterations=1) as run:
        list(run)
    anytime.export(network, run.best.plan, "orders.csv")
    rows, links = rows_of("orders.csv"), {t.id: t.controller or "" for t in network.transceivers}
    for row in rows:
        period = int(row["period"])
        if row["transceiver"]:
            assert links[row["transceiver"]] == row["from"]
            links[row["transceiver"]] = row["to"]
        elif row["action"] == "load":
            on = [t for t in network.transceivers if links[t.id] == row["controller"] and in_service(t, period)]
            assert Decimal(row["load"]) == sum(at(t.load, period) for t in on)
    counts = Counter(row["action"] for row in rows)
    over = sum(row["action"] == "load" and row["over_margin"] == "yes" for row in rows)
    found = dict(purchase=counts["order"], upgrade=counts["upgrade"], reconnection=counts["reconnect"], margin=over)
    assert found.items() <= run.best.violations.items()


def test_version_1_keeps_its_columns():
    anytime.export(NETWORK, PLAN, "orders.csv")
    assert ",".join(rows_of("orders.csv")[0]) == (
        "period,action,controller,transceiver,site,area,provider,model,in_service_period,from,to,release,load,capacity,"
        "used,over_margin,"
        "cut_over,cluster,moves,moved,note,from_used_before,from_used_after,from_load_before,from_load_after,"
        "from_capacity,to_used_before,to_used_after,to_load_before,to_load_after,to_capacity"
    )


def test_a_version_1_criterion_called_cost_is_the_users_own():
    own = anytime.Criterion("cost", lambda links: 0, "controller")
    anytime.export(NETWORK, PLAN, "orders.xlsx", criteria=[own])
    assert sheets_of("orders.xlsx")["score"][-1] == ("cost", 0, "not optimised", "violations of your criterion cost")


def test_an_operators_orders_have_dates_money_whole_sites_and_the_users_columns():
    anytime.export(*harbour(), "orders.xlsx")
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("orders.xlsx")}

    def columns(sheet, *titles):
        return [tuple(row[tables[sheet][0].index(title)] for title in titles) for row in tables[sheet][1:]]

    assert columns("orders", "order_by_period_name", "in_service_period_name", "price") == [("Spring", "Autumn", 90)]
    assert columns("orders", "release", "capacity trx", "capacity erlang") == [(None, 8, None)]
    assert columns("connections", "transceiver", "from", "load trx", "price", "site access", "transceiver band") == [
        ("Hill-A, Hill-B", "old", 4, 2, "=key", "900, 1800"),
        ("Farm-A", None, 2, None, None, None),
    ]
    assert columns("switch_offs", "period_name", "controller", "running_cost", "controller rack") == [
        ("Autumn", "old", 15, 7.5)
    ]
    assert columns("loads", "period", "controller", "used", "fullest_resource") == [
        *[(1, "old", 0.8, "trx"), (1, "hub", 0.5, "erlang")],
        *[(2, "hub", 0.75, "erlang"), (2, "new", 0.25, "trx")],
    ]
    assert tables["money"][1:] == [
        (1, "Spring", 90, 0, 0, 90, 100, 15, 1, 106),
        (2, "Autumn", 0, 20, 2, 22, None, 0, 1, 23),
    ]
    sites = [{"id": name, "area": "A", "load": {"trx": 1}} for name in ("Hill", "Port", "Farm")]
    anytime.export(*harbour(sites=sites), "orders.csv")
    assert [row["load trx"] for row in rows_of("orders.csv") if row["site"]] == ["5", "3"]
    anytime.export(*harbour(period_names=["=1+1", "@x"]), "orders.csv")
    assert [(row["period_name"], row["action"]) for row in rows_of("orders.csv") if row["action"] != "load"] == [
        *[("'=1+1", "order"), ("'=1+1", "money")],
        *[("'@x", action) for action in ("install", "upgrade", "reconnect", "connect", "switch_off", "money")],
        *[("'@x", "cut_over")] * 2,
    ]


@pytest.mark.parametrize("seed", range(6))
def test_an_operators_orders_add_up_to_the_score(seed):
    network = random_operator_problem(seed)
    with anytime.solve(network, method="paper", iterations=1) as run:
        list(run)
    anytime.export(network, run.best.plan, "orders.csv")
    rows, counts = rows_of("orders.csv"), run.best.violations
    prices, spent, total = (sum(int(row[title] or 0) for row in rows) for title in ("price", "spent", "total"))
    assert (prices, total) == (spent, counts["cost"])
    assert sum(row["action"] == "reconnect" for row in rows) == counts["reconnection"]
    assert sum(paid.spent + paid.running for paid in run.best.money) == total


def test_cut_overs_are_the_same_in_the_workbook_the_csv_file_and_the_tables():
    for name in ("a.xlsx", "a.csv"):
        anytime.export(NETWORK, PLAN, name)
    book, table = openpyxl.load_workbook("a.xlsx"), anytime.tables(NETWORK, PLAN).cut_overs
    assert book.sheetnames[-3:] == ["score", "warnings", "cut_overs"]
    titles, *rows = book["cut_overs"].values
    assert rows[:2] == [
        (2, 1, "=1+1", None, None, 1, "v", "This cuts them off.", 0.05, 0, 0.5, 0, 10, *[None] * 5),
        (2, 2, "007", "=1+1", None, 1, "<r>t</r>", None, 0.8, 0, 4, 0, 5, 0, 0.4, 0, 4, 10),
    ]
    assert dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True)) == table
    written = [row for row in rows_of("a.csv") if row["action"] == "cut_over"]
    assert [row["to_load_after"] for row in written] == ["", "4", "6", "6.5"]
    assert not any(row["transceiver"] or row["load"] for row in written)


def test_new_columns_follow_the_users_own_and_the_money():
    anytime.export(*ruled_harbour(), "a.csv")
    titles = list(rows_of("a.csv")[0])
    assert titles[titles.index("site access") + 1] == "purchases"
    assert titles[titles.index("total") + 1] == "cut_over"
    assert list(anytime.tables(*harbour()).actions)[-2:] == ["site access", "cut_over"]


def test_a_version_3_workbook_has_what_a_planner_checks_before_signing():
    anytime.export(*ruled_harbour(), "a.xlsx")
    sheets = sheets_of("a.xlsx")
    assert sheets["rules"] == [
        ("1 (buy)", "Buy new (model m) for A, to enter service in Autumn.", "=Signed <b>"),
        ("2 (freeze)", "Do not connect or move Hill in Spring.", None),
        ("3 (never)", "Keep Port off old.", None),
    ]
    assert sheets["orders"][0][-1] == 'rule 1 (buy: "=Signed <b>")'
    assert sheets["upgrades"][0][-1] is None
    assert [row[-2:] for row in sheets["loads"]] == [(1, 0.2), (0.7, 0.2), (0.7, -0.05), (1, 0.75)]
    assert sheets["split_clusters"] == [("coast", "P", "hub and old", "in Spring")]
    assert sheets["islands"] == [("Hill", "old", "in Spring"), ("Port", "hub", "in Spring")]
    assert sheets["exposed"][0] == ("hub", "A", "in Spring")
    assert sheets["departures"] == [
        ("Autumn", "hub", "nothing", "upgrade"),
        ("Autumn", "Hill", "connect to new", "connect to hub"),
    ]


def scored(priorities, bound=None, *, own=True):
    network, actions = ruled_harbour()
    if own:
        actions = replace(actions, priorities=priorities)
    anytime.export(network if own else replace(network, priorities=priorities), actions, "a.xlsx", bound=bound)
    return [(name, count, proof, *goal) for name, count, proof, _, *goal in sheets_of("a.xlsx")["score"][2:4]]


def test_levels_have_their_typed_words_real_sums_and_goals():
    assert scored(parse_priorities("cost up to 130, handover+200*reconnection"), [0, 0, 0, 240]) == [
        ("cost up to 130", 129, "meets its goal", 130),
        ("handover + 200*reconnection", 240, "proven best", None),
    ]
    assert sheets_of("a.xlsx")["score"][3][3].startswith("handovers between two controllers (40), and ")
    assert scored(parse_priorities("cost up to 100"), [0, 0, 9])[0] == ("cost up to 100", 129, "at best 109", 100)


def test_a_tolerance_is_never_called_proven():
    tolerance, below = parse_priorities("cost within 2%, handover")
    assert scored([replace(tolerance, goal=131), below], [0, 0, 0, 40]) == [
        ("cost within 2%", 129, "within tolerance of the best found", 131),
        ("handover", 40, "proven best, given the goals above", None),
    ]
    assert scored([replace(tolerance, goal=120), below], [0, 0, 9, 0])[0][2] == "9 over its goal"
    assert scored([tolerance, below], [0, 0, 129, 40], own=False) == [
        ("cost within 2%", 129, "no run has set its goal"),
        ("handover", 40, "not proven"),
    ]


@pytest.mark.usefixtures("warm")
def test_export_proves_under_the_plans_own_goals_unless_it_is_given_priorities():
    network, actions = ruled_harbour()
    tolerance, below = parse_priorities("cost within 2%, upgrade")
    save_problem(network, "net.json")
    anytime.save_plan(replace(actions, priorities=[replace(tolerance, goal=500), below]), "plan.json")
    result = command("export", "net.json", "plan.json", "--output", "a.xlsx", "--prove", 60)
    assert "[0, 0, 0, 0] beats this plan's [0, 0, 0, 1]" in result.stdout
    assert sheets_of("a.xlsx")["score"][2][::4] == ("cost within 2%", 500)
    command("export", "net.json", "plan.json", "--output", "a.xlsx", "--priorities", "handover")
    assert sheets_of("a.xlsx")["score"][2][:2] == ("handover", 40)


@pytest.mark.parametrize(
    ("load", "margin", "shown", "left"),
    [
        *[
            ("80", "0.8", "80%", "0% spare"),
            ("80.3", "0.8", "80.3%", "1% over"),
            ("80.00001", "0.8", "80.01%", "1% over"),
        ],
        *[
            ("82.5", "0.825", "82%", "0% spare"),
            ("82.6", "0.827", "82.6%", "0% spare"),
            ("99.9", "1", "99%", "0% spare"),
        ],
        *[("99.7", "0.99", "99.7%", "1% over"), ("100.001", "0.8", "100.01%", "21% over")],
    ],
)
def test_a_load_reads_as_on_its_own_side_of_each_limit(load, margin, shown, left):
    share = share_of(Decimal(load), Decimal(100), margin := Decimal(margin))
    assert (percent(share, margin), headroom(share, margin)) == (shown, left)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.html"])
def test_every_export_warns_of_transceivers_without_service(name):
    network = problem([ctr("c", 10)], [trx("a", 6, "c"), trx("b", 6, "c"), trx("n", 6)])
    actions = plan(("a", 1, None))
    message = "this plan cuts off 1 transceiver (a) and serves 1 new transceiver (n) late or never"
    with pytest.warns(UserWarning, match="this plan") as caught:
        anytime.export(network, actions, name)
    assert [(str(each.message).split(";")[0], each.filename) for each in caught] == [(message, __file__)]
    if name == "a.csv":
        save_problem(network, "net.json")
        anytime.save_plan(actions, "plan.json")
        result = command("export", "net.json", "plan.json", "--output", name)
        assert (result.returncode, result.stderr) == (0, f"warning: {message}; `anytime explain` says why\n")


@pytest.mark.filterwarnings("error")
def test_tables_show_a_transceiver_without_service_and_do_not_warn():
    network = problem([ctr("c", 10)], [trx("a", 6, "c"), trx("b", 6, "c")])
    assert anytime.tables(network, plan(("a", 1, None))).assignments["controller"] == [None, "c"]


def test_a_bound_from_another_problem_or_an_invalid_plan_is_refused():
    with pytest.raises(anytime.InputError, match="cannot be a bound"):
        anytime.export(NETWORK, PLAN, "a.html", bound=[2, 0, 0, 0, 0, 0, 0, 0])
    with pytest.raises(anytime.InvalidPlan):
        anytime.export(NETWORK, plan(), "a.csv")
    with pytest.raises(anytime.InputError, match=r"end the name with \.xlsx or \.csv"):
        anytime.export(NETWORK, PLAN, "a.pdf")
    assert os.listdir() == []


@pytest.mark.usefixtures("warm")
def test_export_proves_what_it_can_of_a_stored_plan():
    solved = command("solve", WORKED_EXAMPLE, *PAPER, "--output", "orders.CSV")
    assert solved.stdout.endswith("Saved in orders.CSV, and the plan itself in orders.plan.json\n")
    assert [row["transceiver"] for row in rows_of("orders.CSV") if row["action"] == "reconnect"] == ["t3"]
    result = command("export", WORKED_EXAMPLE, "orders.plan.json", "--output", "orders.xlsx", "--prove", 60)
    assert "[0, 0, 0, 0, 1, 0, 0, 0] beats this plan's [0, 0, 0, 0, 1, 0, 1, 0]" in result.stdout
    proofs = {level: proof for level, _, proof, _ in sheets_of("orders.xlsx")["score"]}
    assert (proofs["upgrade"], proofs["reconnection"]) == ("proven best", "not proven")
    assert (proofs["safety"], proofs["margin"]) == ("proven best", "cannot be lower")  # Both are 0.


def test_export_refuses_another_problems_plan():
    anytime.save_plan(PLAN, "plan.json")
    result = command("export", WORKED_EXAMPLE, "plan.json", "--output", "report.html")
    assert (result.returncode, os.listdir()) == (2, ["plan.json"])
    assert "check that it is this problem's plan" in result.stderr


@pytest.mark.usefixtures("warm")
def test_a_servers_job_is_exported_with_its_bound_and_its_criteria(worked):
    priorities = ["purchase", "locality", "upgrade", "two_controllers"]
    with server("--criteria", ROOT / "examples" / "two_controllers.py") as (_, url):
        with Client(url).solve(worked, criteria=["two_controllers"], priorities=priorities) as run:
            list(run)
        stopped = command("stop", run.job, "--server", url, "--output", "a.xlsx")
        watched = command("watch", run.job, "--server", url, "--vectors-only", "--output", "b.html")
        unknown = command("watch", "nothing", "--server", url, "--output", "c.html")
    assert (stopped.returncode, watched.returncode, unknown.returncode) == (0, 0, 3)
    assert [row[:3] for row in sheets_of("a.xlsx")["score"][4:7]] == [
        ("upgrade", 1, "proven best"),
        ("two_controllers", 0, "proven best"),
        ("safety", run.best.violations["safety"], "not optimised"),
    ]
    assert Path("b.html").read_text().count(">proven best<") == 6
    assert anytime.load_plan("a.plan.json") == anytime.load_plan("b.plan.json") == run.best.plan
