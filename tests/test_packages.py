"""What the three packages offer, and what they need of a system."""

import importlib
import inspect
import subprocess
import sys
from importlib.metadata import version

import pytest

import anytime
import anytime_server
from anytime_client import AsyncClient
from support.problems import ROOT, WORKED_EXAMPLE
from support.programs import PATIENCE, command

# A name that is added here is promised for good.
PUBLIC = {
    "anytime": """
        AnytimeError Bound Criterion Event Explanation Finished Improvement Incumbent InputError InvalidPlan Link Plan
        Problem Progress Queued Run Score Started Warned advance carry_over check compare explain export load load_plan
        reconcile save_plan save_problem solve tables
    """,
    "anytime_client": "AsyncClient Client JobSummary Run ServerError",
    "anytime_server": "Limits open_server",
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_package_exports_what_is_promised_and_the_manual_names_it_all(name):
    package = importlib.import_module(name)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert package.__all__ == PUBLIC[name].split()
    for public in package.__all__:
        assert not inspect.ismodule(getattr(package, public))
        assert f"`{public}`" in manual or f"`{public}(" in manual, public


async def test_a_program_can_hold_a_server_of_its_own(worked):
    async with anytime_server.open_server(state="jobs", limits=anytime_server.Limits(running=1)) as url:
        client = AsyncClient(url)
        finished = await client.stop(await client.submit(worked, method="paper"))
    assert anytime.check(worked, finished.plan).vector == finished.vector


async def test_a_server_refuses_arguments_that_it_would_misread():
    with pytest.raises(anytime.InputError, match="running: give a whole number from 0 up"):
        anytime_server.Limits(running=-1)
    with pytest.raises(anytime.InputError, match="give a list"):
        await anytime_server.open_server(origins="https://plans.example.com").__aenter__()


def test_the_version():
    assert command("--version").stdout == f"anytime-planner {version('anytime-planner')}\n"


def test_without_posix_files_still_work_and_solving_says_what_it_needs():
    def without_posix(*words):
        hide = "import sys; sys.modules.update(termios=None, resource=None)"
        script = f"{hide}; from anytime_client.__main__ import main; sys.exit(main())"
        return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, timeout=PATIENCE)

    assert "a valid problem" in without_posix("check", WORKED_EXAMPLE).stdout
    refused = without_posix("demo")
    assert (refused.returncode, refused.stderr.count("\n"), "needs a POSIX system" in refused.stderr) == (2, 1, True)
