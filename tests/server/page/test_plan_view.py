"""The view of a plan, by itself, on the served page and under its content security policy."""

import json
from collections import Counter

import msgspec
import pytest
from playwright.sync_api import expect

import anytime
from anytime.io import OPERATOR_DEMO
from support.operator_problems import operator_problem, random_operator_problem
from support.problems import ctr, model, problem, random_problem, trx

SHOW = """async ([problem, incumbent]) => {
    const { PlanView } = await import("/plan/view.js");
    const container = document.querySelector("main");
    container.replaceChildren();
    window.view = new PlanView(container, { explain: async (ids) => [`<i>about ${ids}</i>`] });
    view.setProblem(JSON.parse(problem));
    view.setPlan(JSON.parse(incumbent));
}"""
WORK_OUT = """async ([problem, plan]) => {
    const { Network, NONE } = await import("/plan/network.js");
    const { Timeline, ABSENT } = await import("/plan/timeline.js");
    const timeline = new Timeline(new Network(JSON.parse(problem)), JSON.parse(plan));
    const { network, controllers } = timeline;
    const found = { links: [], loads: [], actions: [] };
    timeline.periods.forEach((now, period) => {
        if (!period) return;
        now.links.forEach((c, t) => {
            const controller = c === NONE ? null : controllers[c]?.id;
            if (c !== ABSENT) found.links.push([period, network.transceivers[t].id, controller]);
        });
        controllers.forEach(({ id }, c) => {
            if (timeline.isOn(c, period)) found.loads.push([period, id, timeline.usage(c, period)]);
        });
        const kinds = { install: now.purchases, upgrade: now.upgrades, switch_off: now.switchOffs };
        kinds.reconnect = now.moves.map(({ to }) => to);
        for (const kind in kinds) for (const c of kinds[kind]) found.actions.push([period, kind, controllers[c].id]);
    });
    return JSON.stringify(found);
}"""
DIFFERENCES = "async (texts) => (await import('/plan/differences.js')).differences(...texts.map((t) => JSON.parse(t)))"
HOSTILE = "<img src=x onerror=alert(1)>"


def text(value):
    return msgspec.json.encode(value).decode()


def rows(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def first_plan(network):
    with anytime.solve(network, method="paper", iterations=1) as run:
        list(run)
    return run.best


def open_bare(tab, site):
    """The page without its own script."""
    tab.route("**/main.js", lambda route: route.fulfill(content_type="text/javascript", body=""))
    tab.goto(site)


@pytest.fixture
def show(page, site):
    def shown(network, incumbent, tab=page):
        open_bare(tab, site)
        tab.evaluate(SHOW, [text(network), text(incumbent)])
        expect(tab.get_by_role("slider")).to_have_value("1")
        return tab.get_by_role("region", name="Details")

    return shown


@pytest.fixture
def row_of_three():
    """West, Middle and East stand in a row. In the second period, East moves to a new controller."""
    places = {"West": -0.1, HOSTILE: 0, "East": 0.1}
    network = operator_problem(
        [ctr("A", 10, lat=0.05, lon=-0.1, safety_margin=0.8), ctr("B", 10, lat=-0.05, lon=0.1, running_cost=7)],
        [trx(f"t{n}", 4 + n, on, site=name) for n, (name, on) in enumerate(zip(places, "AAB", strict=True))],
        periods=2,
        period_names=["Spring", "Autumn"],
        sites=[{"id": name, "area": "A", "lat": 0, "lon": lon} for name, lon in places.items()],
        catalog=[model("M", 12, price=30)],
    )
    moved = {
        "purchases": [{"id": "N", "model": "M", "area": "A", "period": 2}],
        "connections": [{"transceiver": "t2", "period": 2, "controller": "N"}],
    }
    money = [{"period": 1, "spent": 0, "running": 7}, {"period": 2, "spent": 30, "running": 0, "budget": 50}]
    return network, {"plan": moved, "money": money}


def test_links_loads_and_actions_are_the_products_own(page, site):
    open_bare(page, site)
    kinds = set()
    for network in [make(seed) for make in (random_problem, random_operator_problem) for seed in range(5)]:
        best = first_plan(network)
        tables = anytime.tables(network, best.plan)
        found = json.loads(page.evaluate(WORK_OUT, [text(network), text(best.plan)]))
        assert found["links"] == [[r["period"], r["transceiver"], r["controller"]] for r in rows(tables.assignments)]
        usages = {(period, name): usage for period, name, usage in found["loads"]}
        assert set(usages) == {(r["period"], r["controller"]) for r in rows(tables.loads)}
        for row in rows(tables.loads):
            usage = usages[row["period"], row["controller"]]
            assert usage["overMargin"] == row["over_margin"]
            assert usage["fullest"]["share"] == pytest.approx(row["used"], abs=1e-4)
            for use in usage["uses"]:
                for figure in ("load", "capacity"):
                    assert use[figure] == pytest.approx(row[f"{figure} {use['resource']}".strip()])
        marked = [r for r in rows(tables.actions) if r["action"] in ("install", "upgrade", "switch_off", "reconnect")]
        marked = [r for r in marked if r["action"] != "install" or r["model"]]  # What was on order is no purchase.
        actions = Counter((r["period"], r["action"], r["controller"] or r["to"]) for r in marked)
        assert Counter(map(tuple, found["actions"])) == actions
        kinds |= {r["action"] for r in marked}
        page.evaluate(SHOW, [text(network), text(best)])
        page.evaluate("new Promise(requestAnimationFrame)")  # It is drawn without an error, too.
    assert len(kinds) == 4


def test_a_load_exactly_on_its_margin_is_not_over_it(page, show):
    show(problem([ctr("A", 1, safety_margin=0.3)], [trx("a", 0.1, "A"), trx("b", 0.2, "A")]), {"plan": {}})
    expect(page.locator(".plan-loads")).to_contain_text("none over the safety margin")


def test_the_slider_shows_each_periods_changes_loads_and_money(page, show, row_of_three):
    details = show(*row_of_three)
    expect(details).to_contain_text("Nothing is moved")
    expect(page.locator(".plan-loads tbody tr")).to_have_text(["A▲90%9 of 10", "B60%6 of 10"])
    before = page.locator(".plan-map canvas").evaluate("canvas => canvas.toDataURL()")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "Autumn")
    expect(details.get_by_role("listitem")).to_have_text(["NM in A", "Bsaves 7 a period", "t2B → N"])
    expect(page.locator(".plan-loads tbody tr")).to_have_text(["A▲90%9 of 10", "N50%6 of 12"])
    expect(page.locator(".plan-money [aria-current]")).to_contain_text("30 of 50")
    assert page.locator(".plan-map canvas").evaluate("canvas => canvas.toDataURL()") != before


def test_selecting_by_pointer_and_keyboard_gives_figures_and_reasons_as_text(page, show, row_of_three):
    details = show(*row_of_three)
    canvas, title = page.get_by_role("application"), details.get_by_role("heading", level=3)
    canvas.click()
    expect(title).to_have_text(HOSTILE)
    expect(details).to_contain_text(f"<i>about {HOSTILE}</i>")
    assert details.locator("img, i").count() == 0
    for key in ("Escape", "+", "Shift+ArrowRight", "Enter"):
        canvas.press(key)
    expect(title).to_have_text("East")
    details.get_by_role("button", name="N", exact=True).press("Enter")
    expect(details).to_contain_text("M, for Autumn")
    page.get_by_role("searchbox").fill("T0")
    page.keyboard.press("Enter")
    expect(title).to_have_text("West")


def test_a_retirement_is_a_change_and_a_site_is_found_by_its_own_name(page, show):
    sites = [{"id": "s", "area": "A", "extra": {"Name": "Harbour"}}]
    network = operator_problem([ctr("Old", 9, last_period=1)], [trx("t", 1, site="s")], periods=2, sites=sites)
    details = show(network, {"plan": {}})
    page.get_by_role("slider").fill("2")
    expect(details.get_by_role("listitem").first).to_have_text("Oldafter Period 1")
    page.get_by_role("searchbox").fill("harb")
    page.keyboard.press("Enter")
    expect(details.get_by_role("heading", level=3)).to_have_text("s")


def test_on_a_dark_tablet_a_tap_selects_and_nothing_spills(new_page, show, row_of_three):
    tablet = new_page(viewport={"width": 768, "height": 1024}, has_touch=True, color_scheme="dark")
    details = show(*row_of_three, tablet)
    tablet.get_by_role("application").tap()
    expect(details.get_by_role("heading", level=3)).to_have_text(HOSTILE)
    assert tablet.evaluate("document.documentElement.scrollWidth") <= 768


def test_a_flood_of_plans_ends_on_the_last_and_keeps_the_focus(page, show, row_of_three):
    network, incumbent = row_of_three
    show(network, incumbent)
    page.get_by_role("slider").fill("2")
    expect(page.locator(".plan-loads")).to_contain_text("6 of 12")
    focused = page.locator(".plan-loads").get_by_role("button", name="A", exact=True)
    focused.focus()
    last = {"plan": {"connections": [{"transceiver": "t0", "period": 2, "controller": "B"}]}}
    page.evaluate("(plans) => plans.forEach((plan) => view.setPlan(plan))", [incumbent] * 200 + [last])
    expect(page.locator(".plan-loads tbody tr")).to_have_text(["B100%10 of 10", "A50%5 of 10"])
    expect(focused).to_be_focused()


def test_from_afar_a_listed_change_zooms_in_on_its_site(page, show):
    sites = [{"id": f"s{n}", "area": "A", "lat": n // 60 / 100, "lon": n % 60 / 100} for n in range(3000)]
    network = operator_problem([ctr("A", 9)], [trx("on", 1, "A", site="s70"), trx("off", 1, site="s9")], sites=sites)
    details = show(network, {"plan": {}})
    expect(page.get_by_text("Zoom in to see controllers")).to_be_visible()
    details.get_by_role("button", name="off").click()
    expect(details).to_contain_text("unconnected")
    expect(page.get_by_text("Zoom in to see controllers")).to_be_hidden()


def test_controllers_whose_ground_touches_look_different(page, site):
    network = anytime.load(OPERATOR_DEMO)
    open_bare(page, site)
    borders = page.evaluate(
        """async ([problem, plan]) => {
            const modules = ["network", "timeline", "layout", "looks"].map((name) => import(`/plan/${name}.js`));
            const { Network, Timeline, Layout, looksOf } = Object.assign({}, ...(await Promise.all(modules)));
            const timeline = new Timeline(new Network(JSON.parse(problem)), JSON.parse(plan));
            const { pairs } = new Layout(timeline.network);
            const looks = looksOf(timeline, pairs, new Map(timeline.controllers.map(({ id }) => [id, 0])));
            return timeline.periods.flatMap(({ home }) =>
                Array.from({ length: pairs.length / 2 }, (_, n) => [home[pairs[2 * n]], home[pairs[2 * n + 1]]])
                    .filter(([a, b]) => a !== b && a >= 0 && b >= 0)
                    .map(([a, b]) => looks[a] !== looks[b]));
        }""",
        [text(network), text(first_plan(network).plan)],
    )
    assert len(borders) > 100
    assert all(borders)


def test_differences_ignore_what_purchases_are_called_and_count_what_they_leave_out(page, site, row_of_three):
    network, incumbent = row_of_three
    open_bare(page, site)

    def differences(network, a, b):
        return page.evaluate(DIFFERENCES, [text(network), a, text(network), b])

    moved = text(incumbent["plan"])
    assert differences(network, moved, moved.replace('"N"', '"other"')) == []
    assert [(group["title"], *group["rows"]) for group in differences(network, moved, "{}")] == [
        ("Purchases", ["new M in A", "Autumn", "none"]),
        ("Switch-offs", ["B", "Autumn", "not switched off"]),
        ("Connections", ["t2", "B, then new M in A from Autumn", "B"]),
    ]
    many = problem([ctr("A", 99), ctr("B", 99)], [trx(f"t{n}", 1, "A") for n in range(60)])
    changes = [{"transceiver": f"t{n}", "period": 1, "controller": "B"} for n in range(60)]
    [group] = differences(many, "{}", text({"connections": changes}))
    assert (group["total"], len(group["rows"])) == (60, 50)
    cells = [trx(f"t{n}", 1, "A", site="s") for n in range(60)]
    sites = [{"id": "s", "area": "A", "whole": True}]
    whole = operator_problem([ctr("A", 99), ctr("B", 99)], cells, periods=1, sites=sites)
    [group] = differences(whole, "{}", text({"connections": changes}))
    assert group["rows"] == [["Site s", "A", "A, then B from Period 1"]]
