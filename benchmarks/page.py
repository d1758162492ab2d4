"""The page's view of a plan at national size, in Chromium: how long a new plan and a move of the slider take."""

import shutil
from importlib.resources import files
from pathlib import Path
from statistics import median

import msgspec
from playwright.sync_api import Page, sync_playwright

import anytime
from benchmarks.setting import Setting, table

SECONDS = 20
REPEATS = 10
ORIGIN = "http://page.invalid"  # The browser's requests are answered from the package's files.
BLANK = '<!doctype html><link rel="stylesheet" href="page.css"><link rel="stylesheet" href="plan/plan.css"><main>'

# Each time runs from the call until the browser has laid out and painted the next frame.
MEASURE = """async ([problemText, incumbentText, repeats]) => {
    const { PlanView } = await import("/plan/view.js");
    const view = new PlanView(document.querySelector("main"), { explain: async () => [] });
    const slider = document.querySelector("[type=range]");
    const timed = async (change) => {
        const begun = performance.now();
        change();
        await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
        return performance.now() - begun;
    };
    const problem = JSON.parse(problemText);
    const slide = (n) => () => {
        slider.value = n % (problem.periods + 1);
        slider.dispatchEvent(new Event("input"));
    };
    const times = [[await timed(() => view.setProblem(problem))], [], []];
    for (let n = 0; n < repeats; n++) {
        const incumbent = JSON.parse(incumbentText);
        await new Promise((rested) => setTimeout(rested, 700));
        times[1].push(await timed(() => view.setPlan(incumbent)));
    }
    for (let n = 0; n < 3 * repeats; n++) times[2].push(await timed(slide(n + 2)));
    return times;
}"""


def run(setting: Setting) -> None:
    sunset = setting.scratch / "sunset-600-1.json"
    sunset.write_text(setting.script("generate_operator.py", "sunset", 600, 1))
    paths = [path for path in (setting.generate("rollout", 600, 1), sunset) if setting.only in path.stem]
    plans = [_planned(path, SECONDS * setting.share) for path in paths]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.route(f"{ORIGIN}/**", lambda route: route.fulfill(path=_file(route.request.url)))
        page.route(f"{ORIGIN}/", lambda route: route.fulfill(content_type="text/html", body=BLANK))
        headings = ["network", "transceivers", "changes", "the problem, once", "a new plan", "the slider"]
        table(headings, (_row(page, path, *planned) for path, planned in zip(paths, plans, strict=True)))


def _file(url: str) -> str:
    return f"{files('anytime_server')}/page{url.removeprefix(ORIGIN)}"


def _planned(path: Path, seconds: float) -> tuple[int, anytime.Incumbent]:
    problem = anytime.load(path)
    with anytime.solve(problem, time_limit=seconds) as solving:
        list(solving)
    return len(problem.transceivers), solving.best


def _row(page: Page, path: Path, transceivers: int, incumbent: anytime.Incumbent) -> list[str]:
    page.goto(f"{ORIGIN}/")
    [first], *others = page.evaluate(MEASURE, [path.read_text(), msgspec.json.encode(incumbent).decode(), REPEATS])
    times = [f"{median(each):.0f} ms (worst {max(each):.0f})" for each in others]
    return [path.stem, f"{transceivers:,}", f"{len(incumbent.plan.connections):,}", f"{first:.0f} ms", *times]
