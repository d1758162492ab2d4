"""The report, in a real browser."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import anytime
from anytime.io.exporting.outcome import doing_nothing, outcome
from support.operator_problems import harbour, operator_problem
from support.problems import ctr, model, plan, problem, trx
from support.ruled_problems import ruled_harbour

pytestmark = pytest.mark.filterwarnings("ignore:this plan:UserWarning")  # On transceivers without service.

MARKUP = '<b>x</b>"><img src=x onerror="document.title=1">{{7*7}}</title>&amp;'


@pytest.fixture
def show():
    """A function that opens a plan's report. Playwright runs an asyncio loop, so it lasts for one test only."""
    if (program := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        page, asked = driver.chromium.launch(executable_path=program).new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: asked.append(message.text))

        def opened(network, actions, **options):
            anytime.export(network, actions, "report.html", **options)
            page.goto(url := Path("report.html").absolute().as_uri())
            assert asked == [url]
            return page

        yield opened


def rows(page, selector):
    return page.eval_on_selector_all(
        f"{selector} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")


def test_the_report_shows_the_score_the_timeline_the_loads_and_the_reasons(show):
    network = problem(
        [ctr("c", 10, 20, safety_margin=0.8)],
        [trx("t", [4, 9, 19.95], "c"), trx("u", 6, first_period=3)],
        periods=3,
        catalog=[model("m", 8, lead_time=2)],
    )
    actions = plan(("u", 3, "n"), buy=[("n", "m", "A", 3)], upgrade=[("c", 3)])
    page = show(network, actions, bound=[0, 0, 0, 1, 1, 0, 0, 1])
    score = {row[0]: row[2:] for row in rows(page, "#score")}
    assert (score["purchase"], score["margin"]) == (["1", "proven best"], ["2", "at best 1"])
    assert rows(page, "#orders") == [["period 1", "m", "1", "period 3"]]
    assert rows(page, ".events") == [["c A, P", "", "", "upgrade"], ["n A, P", "order", "", "delivery"]]
    assert rows(page, ".controllers") == [["c A, P", "40%", "90%▲", "99%▲"], ["n A, P", "", "", "75%"]]
    shades = page.eval_on_selector_all(".controllers td[title]", "all => all.map(c => getComputedStyle(c).background)")
    assert len(set(shades)) == 4
    reasons = page.inner_text("#reasons")
    assert all(text in reasons for reason in anytime.explain(network, actions) for text in reason.proven)
    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)


def test_names_stay_text(show):
    network = problem(
        [ctr(MARKUP, 1, area=MARKUP, provider=MARKUP, release=MARKUP, upgrades=[{"release": MARKUP, "capacity": 2}])],
        [trx(MARKUP, 2, MARKUP, provider=MARKUP), trx("\u202e" + "long" * 80, 1)],
        catalog=[model(MARKUP, 1)],
        name=MARKUP,
    )
    page = show(network, plan(buy=[("n", MARKUP, MARKUP, 1)], upgrade=[(MARKUP, 1)]))
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("b, img, script").count() == 0
    assert all(MARKUP in page.inner_text(section) for section in ("#score", "#timeline", "#load", "#reasons"))
    assert "\\u202elong" in page.inner_text("#reasons")
    assert not overflows(page)


def test_an_operators_report_sets_the_plan_beside_today_with_money_and_a_map(show):
    page = show(*harbour())
    today = {row[0]: row[1:] for row in rows(page, "#today")}
    assert today["Transceivers connected, of 4"] == ["3", "4", "+1"]
    assert today["erlang within capacity, of 31"] == ["26", "31", "+5"]
    assert today["Total cost"] == ["32", "129", "+97"]
    assert today["Handovers between controllers"] == ["80", "40", "\N{MINUS SIGN}40"]
    assert today["Controllers overloaded"][:2] == today["Transceivers late or cut off"][:2] == ["from Autumn: 1", "0"]
    assert rows(page, "#money") == [
        ["Spring", "90", "0", "0", "90", "100", "90%", "15", "1", "106"],
        ["Autumn", "0", "20", "2", "22", "no limit", "", "0", "1", "23"],
    ]
    assert rows(page, "#orders") == [["Spring", "m", "1", "Autumn"]]
    assert rows(page, ".controllers")[0] == ["old A, P", "80% trx", "off"]
    before, after = page.locator("figure").all()
    marks = ".moved, .new, .bought, .off"
    assert (before.locator(marks).count(), after.locator(marks).count()) == (0, 4)
    assert after.locator("path title").all_text_contents() == ["hub: 2 sites", "old: switched off", "new: 1 site"]
    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)


def test_an_operators_report_says_a_reason_once_and_explains_a_switch_off(show):
    network = operator_problem(
        [ctr("old", 9, running_cost=5), ctr("hub", 9)],
        [trx("a", 1, "old"), trx("b", 1, "old")],
        periods=2,
        period_names=["Spring", "Autumn"],
        priorities=["cost"],
    )
    page = show(network, plan(("a", 2, "hub"), ("b", 2, "hub")))
    switch_off, moves = page.locator("#reasons article").all_inner_texts()
    assert switch_off.startswith("old: switch off in Autumn")
    assert "That saves 5" in switch_off
    assert moves.startswith("a, b: ")
    assert "in Autumn" in moves
    assert not re.search(r"period \d", page.inner_text("#reasons"))


def test_a_version_3_report_has_the_rules_the_headroom_the_departures_and_the_cut_overs(show):
    page = show(*ruled_harbour())
    assert rows(page, ".rules")[0][2] == "=Signed <b>"
    assert page.inner_text("#demanded") == 'Order new in Spring: rule 1 (buy: "=Signed <b>")'
    assert "It keeps 2 of the 3 approved actions." in page.inner_text("#sign-off")
    assert [len(rows(page, f".{name}")) for name in ("departures", "split_clusters", "islands")] == [2, 1, 2]
    assert rows(page, ".controllers")[1] == ["hub A, P, margin 70%", "50% erlang 20% spare", "75%▲ erlang 5% over"]
    assert rows(page, "#cut-overs") == [
        [
            *("Autumn", "1", "old", "80% → 0%", "hub", "60% → 75%▲", "coast"),
            "Hill",
        ]
    ]
    assert page.locator("b").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)


def test_the_report_says_where_cut_overs_have_no_order(show):
    network = problem([ctr("A", 1000), ctr("B", 1000)], [trx("a", 1000, "A"), trx("b", 998, "B"), trx("c", 2, "A")])
    page = show(network, plan(("a", 1, "B"), ("b", 1, "A")))
    assert rows(page, "#cut-overs")[0][1:6] == ["1", "A", "100.2%▲ → 100%", "B", "99% → 100%"]
    assert "do the 2 rows of cut-over 1 at once" in page.inner_text("#cut-overs")
    assert "no cut-over overfills" not in page.inner_text("#cut-overs")


def test_an_operators_names_stay_text(show):
    amount, place = {MARKUP: 2}, {"area": "A", "lat": 0, "lon": 180}
    network = operator_problem(
        [ctr(MARKUP, amount, running_cost=1) | place],
        [trx("t", amount, MARKUP, site=MARKUP)],
        sites=[{"id": MARKUP} | place],
        resources=[MARKUP],
        period_names=[MARKUP],
    )
    page = show(network, plan())
    assert page.locator("b, img, script").count() == 0
    assert all(MARKUP in page.text_content(section) for section in ("#today", "#map", "#money", "#timeline", "#load"))
    assert not overflows(page)


def test_a_map_across_the_date_line_keeps_east_on_the_right(show):
    places = {"Hill": 179.8, "Port": 180, "Farm": -179.8}
    page = show(*harbour(sites=[{"id": name, "area": "A", "lat": -17, "lon": lon} for name, lon in places.items()]))
    assert [site.get_attribute("cx") for site in page.locator("figure:first-child circle").all()] == [
        "30",
        "300",
        "570",
    ]


def test_doing_nothing_loses_what_a_retired_controller_carried_and_stops_paying_for_it():
    network = operator_problem([ctr("c", 5, last_period=1, running_cost=3)], [trx("t", 4, "c")], periods=3)
    idle = outcome(doing_nothing(network))
    assert (idle.carried, idle.demand, idle.without_service, idle.counts["cost"]) == (0, 4, (1, 2), 3)


def test_a_large_report_shows_and_prints_the_fullest_and_holds_them_all(show):
    count = 600
    network = problem(
        [ctr(f"c{n}", 100, 1000, area=f"A{n // 4}") for n in range(count)],
        [trx(f"t{n}", 101 + n, f"c{n}") for n in range(count)],
        periods=14,
    )
    page = show(network, plan(upgrade=[(f"c{n}", 1) for n in range(count)]))
    names = page.locator(".controllers tbody th > bdi:visible")
    assert (names.count(), names.first.inner_text()) == (2 * 30, "c599")  # In two tables, for 12 periods and 2.
    assert ["Controllers under 50%", *["394"] * 12] in rows(page, "#load")
    assert 3 < len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) < 10
    page.click("#load summary:text('All 600 controllers')")
    page.click("#load summary:text('251 to 500 (A62 to A124)')")
    assert names.count() == 2 * (30 + 250)
    assert page.locator("#reasons details article").count() == count
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert not overflows(page)
