"""A planner's whole path through the page."""

import json
import os
import re
import shutil
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

import anytime
from anytime.model.criteria import BUILT_IN
from anytime_client import Client
from support.problems import ROOT, WORKED_EXAMPLE, ctr, trx
from support.programs import running, server
from support.ruled_problems import ruled_problem

pytestmark = pytest.mark.usefixtures("warm")

INVENTORY = ROOT / "examples" / "inventory"
MARKUP = "<img src=x onerror=alert(1)> & <b>Co</b>"
TOKEN = "a token+with/odd=signs"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def status(page):
    return page.locator("h1 + [role=status]")


def tiles(page):
    return page.locator(".levels > li")


def choose(page, *files):
    with page.expect_file_chooser() as chooser:
        button(page, "Choose files").click()
    chooser.value.set_files(files)


def plan(page, limit="Until I stop it"):
    """The new job's id."""
    page.get_by_label("Time limit").select_option(label=limit)
    button(page, "Plan").click()
    expect(button(page, "Report")).to_be_enabled()
    return page.url.partition("#job=")[2]


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    started.value.save_as(path := Path(started.value.suggested_filename).absolute())
    return path


def http(url):
    return url.replace("ws://", "http://") + "/"


def forgive(errors, pattern):
    errors[:] = [error for error in errors if not re.search(pattern, error)]


def test_the_demo_is_planned_steered_stopped_and_handed_over(page, site):
    page.goto(site)
    button(page, "Start the demo").press("Enter")
    expect(button(page, "Plan")).to_be_focused()
    job = plan(page, "15 min")
    expect(status(page)).to_have_text("Running")
    expect(page.get_by_text(" of 15 min")).to_be_visible()
    expect(page.get_by_role("progressbar", name="Time used")).to_be_visible()
    expect(page.get_by_role("region", name="The plan").locator("canvas").first).to_be_visible()
    expect(tiles(page).first).to_contain_text("Proven best")

    button(page, "Reorder priorities").press("Enter")
    button(page, "Move Out of area up").focus()
    for _ in range(6):
        page.keyboard.press("Enter")
    page.get_by_label("Tie No standby with the one above").check()
    page.get_by_label("Rank Islands").uncheck()
    button(page, "Apply").press("Enter")
    order = ["Cut off", "Waiting", "1Out of area", "2Overload", "3Cost within 2%", "4Split clusters"]
    order += ["5Handovers + 580 \N{MULTIPLICATION SIGN} Moves", "6Cost + No standby"]
    expect(tiles(page).locator("h3")).to_have_text(order)

    page.reload()
    expect(tiles(page).locator("h3")).to_have_text(order)
    button(page, "Stop").press("Enter")
    expect(status(page)).to_have_text("Stopped")
    expect(button(page, "Work orders")).to_be_focused()

    counts = json.loads(download(page, "Plan file").read_text())["violations"]
    vector = [counts[name] for name in ("dropped", "unserved", "locality", "overload", "cost", "split")]
    vector += [counts["handover"] + 580 * counts["reconnection"], counts["cost"] + counts["exposure"]]
    expect(tiles(page).locator(".value strong")).to_have_text([f"{value:,}" for value in vector])
    assert len(openpyxl.load_workbook(download(page, "Work orders")).sheetnames) > 1
    assert "Demo operator" in download(page, "Report").read_text()
    button(page, "Copy link").click()
    expect(page.get_by_label("Link", exact=True)).to_have_value(f"{site}#job={job}")


def test_an_inventory_is_mended_and_its_questions_are_answered(page, site):
    files = sorted(Path(shutil.copytree(INVENTORY, "inventory")).absolute().iterdir())
    page.goto(site)
    choose(page, *files)
    page.get_by_role("radio", name="Licensed TRX").check()
    while not button(page, "Plan").is_visible():
        for question in page.locator("fieldset").all():
            if question.get_by_role("radio").count() and not question.locator(":checked").count():
                question.get_by_role("radio").first.check()
        button(page, "Continue").click()
        expect(page.get_by_text("Reading…")).to_have_count(0)
    expect(page.locator(".findings")).to_contain_text("Licensed TRX")
    assert "Licensed TRX" in download(page, "Save the answers").read_text()

    cells = files[1].read_text()
    files[1].write_text(cells.replace("21.5", "<b>lots</b>"))
    choose(page, *files)
    expect(page.locator(".mistakes tbody tr")).to_have_text(re.compile("cells.*G4.*<b>lots</b>"))
    expect(button(page, "Plan")).to_have_count(0)
    files[1].write_text(cells)
    choose(page, *files)
    expect(button(page, "Plan")).to_be_visible()

    page.get_by_text("Correct a reading").click()
    page.get_by_label("periods", exact=True).fill("several")
    button(page, "Read again").click()
    expect(page.get_by_role("alert")).to_contain_text("several")
    page.locator("fieldset").get_by_role("textbox").fill("2")
    page.keyboard.press("Enter")
    plan(page)
    expect(page.get_by_text("· 2 periods")).to_be_visible()
    page.get_by_text(re.compile(r"^\d+ warnings?$")).click()
    expect(page.get_by_text("passed over as totals or footnotes")).to_be_visible()


def test_a_shortfall_is_asked_about_and_shown_and_no_correction_is_passed_over(page, site):
    cells, controllers = Path("cells.csv").absolute(), Path("bsc.csv").absolute()
    cells.write_text("Cell,Site,BSC,Erlang,Status,Growth per quarter\nA1,A,B1,40,Live,50%\nN1,N,,200,Planned,50%\n")
    controllers.write_text("BSC,Max Erlang\nB1,100\n")
    page.goto(site)
    choose(page, cells, controllers)
    on_sale = page.get_by_role("group", name="Which controllers can be bought?")
    expect(on_sale).to_contain_text("exceeds all capacity")
    expect(on_sale.locator(":checked")).to_have_count(0)
    on_sale.get_by_role("radio", name="buy nothing").check()
    button(page, "Continue").click()
    expect(button(page, "Plan")).to_be_visible()
    choose(page, cells.rename("copy.csv").absolute(), controllers)
    expect(button(page, "Forget them")).to_be_visible()

    page.get_by_text("Correct a reading").click()
    page.get_by_label("start", exact=True).fill("Q1 2040")
    button(page, "Plan").click()
    expect(page.get_by_text("Your correction had not been read")).to_be_visible()
    expect(page.locator(".findings")).to_contain_text("Q1 2040")
    plan(page)
    expect(status(page)).to_have_text("Finished: proven best")
    notice = page.locator(".outages")
    expect(notice).to_contain_text("cuts off 1 live transceiver, first in Q3 2040")
    expect(notice).to_contain_text("leaves 1 new transceiver waiting, first in Q1 2040")
    expect(notice).to_contain_text("Nothing is on sale")
    expect(tiles(page).first.locator(".badge")).to_have_text("Proven unavoidable")


def test_dropped_problems_are_compared_on_a_tablet_and_their_names_stay_text(new_page, site):
    page = new_page(viewport={"width": 768, "height": 1024}, color_scheme="dark", has_touch=True)
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    fits = "document.documentElement.scrollWidth <= innerWidth"
    problem = json.loads(WORKED_EXAMPLE.read_text()) | {"name": MARKUP}
    page.goto(site)
    page.evaluate(drop, ["cut.json", json.dumps(problem)[:-9]])
    expect(page.get_by_role("alert")).to_be_visible()
    page.evaluate(drop, ["old.json", json.dumps({"format": "anytime-plan/1"})])
    expect(page.get_by_role("alert")).to_contain_text("old.json is a plan")
    jobs = []
    for capacity in (13, 25):
        problem["controllers"][0] |= {"id": MARKUP, "capacity": capacity}
        page.evaluate(drop, ["network.json", json.dumps(problem).replace('"ctr1"', json.dumps(MARKUP))])
        jobs.append(plan(page))
        expect(status(page)).to_have_text("Finished: proven best")
        expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
        expect(tiles(page).locator(".badge")).to_have_text(["✓ Proven best"] * 8)
        assert page.evaluate(fits)

    page.get_by_role("link", name="Jobs").click()
    for job in jobs:
        expect(button(page, "Compare")).to_be_disabled()
        page.get_by_label(f"Compare {MARKUP} {job}").check()
    assert page.evaluate(fits)
    button(page, "Compare").click()
    expect(page.locator(".pair a")).to_have_text([MARKUP] * 2)
    expect(page.get_by_role("row", name="Upgrades upgrade steps")).to_contain_text("B is lower by 1")
    expect(page.get_by_text("not of the same network").locator("..")).to_contain_text("They differ in: controllers.")
    expect(page.locator(".difference").last).to_contain_text(MARKUP)
    assert page.evaluate(fits)
    assert page.locator("main img, main b").count() == 0


def test_a_job_outlives_its_tab_and_its_server(new_page, errors, monkeypatch):
    monkeypatch.setenv("ANYTIME_TOKEN", TOKEN)
    with server("--state", "state") as (_, url):
        first = new_page()
        first.goto(f"{http(url)}#token={TOKEN}")
        button(first, "Start the demo").click()
        assert "token" not in first.url
        job = plan(first)
        first.close()

        page = new_page()
        page.goto(f"{http(url)}#job={job}")
        page.get_by_label("Token", exact=True).fill("a wrong one")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("The server did not accept that token.")
        page.get_by_label("Token", exact=True).fill(TOKEN)
        page.keyboard.press("Enter")
        expect(status(page)).to_have_text("Running")

    expect(page.locator("#connection")).to_contain_text("Trying again")
    expect(status(page)).to_have_text("No connection")
    button(page, "Stop").click()
    expect(status(page)).to_have_text("Stopping…")
    with server("--state", "state", "--port", url.rpartition(":")[2]):
        expect(status(page)).to_have_text("Stopped")
        expect(page.locator("#connection")).to_be_empty()
        assert anytime.load_plan(download(page, "Plan file")).violations["dropped"] == 0
        page.close()
    forgive(errors, "WebSocket connection to|net::ERR_")


def test_a_page_that_is_behind_skips_to_the_newest_plan(page, site):
    """The first plan is held back while others come. Each change of priorities brings at least one."""
    fetched, held = [], []

    def relay(socket):
        def answer(text):
            reply = json.loads(text)
            assert reply["type"] != "incumbent"
            if reply["type"] == "fetched":
                fetched.append(reply["incumbent"]["seq"])
            if reply["type"] == "fetched" and len(fetched) == 1:
                held.append(partial(socket.send, text))
            else:
                socket.send(text)

        socket.connect_to_server().on_message(answer)

    def await_fetches(count):
        while len(fetched) < count:
            page.evaluate("new Promise(requestAnimationFrame)")

    page.route_web_socket(re.compile("ws:"), relay)
    page.goto(site)
    button(page, "Start the demo").click()
    plan(page)
    await_fetches(1)
    for first in ("Cost within 2%", "Overload"):
        button(page, "Reorder priorities").click()
        button(page, f"Move {first} up").click()
        button(page, "Apply").click()
        expect(tiles(page).nth(2)).to_contain_text(f"1{first}")
    button(page, "Stop").click()
    expect(status(page)).to_have_text("Stopped")
    held.pop()()
    await_fetches(2)
    expect(page.get_by_text(f"plan {fetched[1]}, found")).to_be_visible()
    assert fetched[1] > fetched[0] + 1


def test_open_shows_its_file_again_after_a_reload(page):
    with running("open", WORKED_EXAMPLE, env=os.environ | {"BROWSER": "true"}) as process:
        page.goto(process.stdout.readline().strip())
        assert page.url.endswith("/#file=1")
        page.reload()
        expect(page.locator(".findings")).to_contain_text("periods3")
        expect(button(page, "Plan")).to_be_visible()
        page.close()


def test_a_link_to_an_unknown_job_says_so(page, site):
    page.goto(f"{site}#job=gone")
    expect(page.get_by_role("alert")).to_contain_text('no job "gone". Those that it has are listed under Jobs')
    expect(button(page, "Stop")).to_have_count(0)


def test_the_page_has_words_for_each_criterion(page, site):
    page.goto(site)
    for version in (1, 2):
        known = page.evaluate("async v => (await import('./words.js')).builtInCriteria(v)", version)
        assert known == [name for name, each in BUILT_IN.items() if each.since <= version and not each.service]


def test_weights_and_goals_are_shown_and_kept(page, site):
    priorities = [{"count": "cost", "within": 2}, {"count": {"overload": 1, "reconnection": 5}, "goal": 3}, "exposure"]
    network = ruled_problem([ctr("c", 9, running_cost=100)], [trx("t", 1, "c")], priorities=priorities)
    planner = Client(site.replace("http://", "ws://").rstrip("/"))
    job = planner.submit(network, method="paper", time_limit=None)
    page.goto(f"{site}#job={job}")
    expect(tiles(page).locator(".value strong")).to_have_text(["0", "0", "100", "0", "1"])
    expect(tiles(page).nth(2)).to_contain_text("Meets its goal of 102")
    expect(tiles(page).nth(2)).not_to_contain_text("Proven")
    button(page, "Reorder priorities").click()
    button(page, "Move Cost within 2% down").click()
    button(page, "Apply").click()
    order = [
        "Cut off",
        "Waiting",
        "1Overload + 5 \N{MULTIPLICATION SIGN} Moves up to 3",
        "2Cost within 2%",
        "3No standby",
    ]
    expect(tiles(page).locator("h3")).to_have_text(order)
    cost, trade, last = network.priorities
    assert planner.stop(job).priorities == [trade, replace(cost, goal=102), last]
    page.goto(f"{site}#jobs")
    expect(page.get_by_role("row").filter(has_text=job)).to_contain_text("Cost within 2% 100")
