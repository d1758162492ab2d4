"""The README and the manual. `docs/contributing.md` says what each kind of block means."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from anytime_client.cli.parsing.arguments import parser
from anytime_client.remote.settings import DEFAULT_URL
from support.problems import ROOT
from support.programs import PATIENCE, command, server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(.*?)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page):
    return [(marks.split(), text) for marks, text in BLOCK.findall(page.read_text())]


def run(*arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE, env=os.environ | {"PATH": path})


def assert_shows(output, expected):
    pattern = "(?s:.*?)".join(re.escape(line).replace(r"\.\.\.", ".*") for line in expected.splitlines())
    assert re.search(pattern, output), f"expected:\n{expected}\nin:\n{output}"


@pytest.fixture(scope="session")
def planned(warm, tmp_path_factory):
    """A folder with the template's network, and its plan."""
    folder = tmp_path_factory.mktemp("planned")
    command("template", "network.xlsx", check=True, cwd=folder)
    command("template", "network.json", check=True, cwd=folder)
    command("solve", "network.json", "--output", "plan.json", check=True, cwd=folder)
    return folder


@each_page([page for page in PAGES if blocks(page)])
def test_the_samples_do_what_the_page_says(page, planned):
    shutil.copytree(ROOT / "examples", "examples")
    if not re.search(r"^anytime template", page.read_text(), re.MULTILINE):
        shutil.copytree(planned, ".", dirs_exist_ok=True)
    with server() as (_, url):
        for marks, text in blocks(page):
            match marks:
                case ["sh"] | ["sh", "fails"]:
                    result = run("bash", "-ec", text.replace(DEFAULT_URL, url))
                    assert result.returncode == (2 if "fails" in marks else 0), text + result.stderr
                case ["python"]:
                    result = run(sys.executable, "-c", text, url)
                    assert (result.returncode, result.stderr) == (0, "")
                    (promised,) = re.findall(r"print\(.*\)  # (.*)", text)
                    assert_shows(result.stdout, promised)
                case ["text", "output"]:
                    assert_shows(result.stdout + result.stderr, text)
                case ["text"] | ["sh", "parse-only"]:
                    pass
                case _:
                    _, name = marks
                    Path(name).parent.mkdir(exist_ok=True)
                    Path(name).write_text(text)


def test_the_commands_that_are_not_run_parse():
    shown = "".join(text for page in PAGES for marks, text in blocks(page) if "parse-only" in marks)
    commands = re.findall(r"^anytime (.*)", shown, re.MULTILINE)
    assert commands
    for words in commands:
        assert parser().parse_command(shlex.split(words, comments=True)).module


def test_the_manual_names_every_command_and_flag():
    manual = "".join(page.read_text() for page in PAGES)
    for name, sub in parser().commands().items():
        assert re.search(rf"`(anytime )?{name}\b", manual), name
        for flag in set(sub.flags()) - {"-h", "-o"}:
            assert re.search(rf"`{flag}\b|`{flag[2:].replace('-', '_')}`", manual), flag


@each_page(PAGES)
def test_every_link_leads_somewhere(page):
    for label, path, anchor in re.findall(r"\[([^\]]*)\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.resolve().is_relative_to(ROOT), path
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        elif path.endswith(".py") and label.startswith("`"):
            name = label.strip("`")
            assert re.search(rf"(def|class) {name}\b|^{name} =", target.read_text(), re.MULTILINE), name
