import importlib.util
import json
import os
from fractions import Fraction

import pytest
from hypothesis import settings

import anytime
from anytime.protocol import encode
from support.problems import DEMO, SHARED, WORKED_EXAMPLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A server's engines give way to other work, so a test beside them could starve them. Niceness ends at 19: from this
# near it, they still give way, but only a little.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.nice(max(17 - os.nice(0), 0))


@pytest.fixture(scope="session")
def warm():
    """The search, compiled and in the cache."""
    from anytime.engines.anneal.compiling import warm_up

    warm_up()


@pytest.fixture(scope="session")
def worked():
    return anytime.load(WORKED_EXAMPLE)


@pytest.fixture(scope="session")
def demo():
    return anytime.load(DEMO)


@pytest.fixture(scope="session")
def referee():
    """The outside judge, as a function that gives a plan's violations, or None if it is invalid."""
    if not (SHARED / "referee.py").exists():
        pytest.skip("there is no ../shared")
    spec = importlib.util.spec_from_file_location("referee", SHARED / "referee.py")
    module = importlib.util.module_from_spec(spec)
    exec(compile((SHARED / "referee.py").read_text(), "referee.py", "exec"), module.__dict__)

    def judge(problem, plan):
        problem, plan = (json.loads(encode(value), parse_float=Fraction) for value in (problem, plan))
        try:
            return module.violations(problem, plan)
        except module.Invalid:
            return None

    return judge


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ANYTIME_TOKEN", "ANYTIME_SERVER", "COLUMNS", "LINES"):
        monkeypatch.delenv(name, raising=False)
