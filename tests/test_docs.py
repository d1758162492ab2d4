import re
import shutil
import subprocess
import sys

import pytest

from problems import ROOT
from programs import PATIENCE, server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAMPLES = [sample for page in PAGES for sample in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)]


@pytest.mark.usefixtures("warm")
@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
def test_each_sample_prints_what_its_comments_say(sample):
    shutil.copytree(ROOT / "examples", "examples")
    with server() as (_, url):
        arguments = [sys.executable, "-c", sample, url]
        result = subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE)
    assert (result.returncode, result.stderr) == (0, "")
    (promised,) = re.findall(r"print\(.*\)  # (.*)", sample)
    assert promised.removesuffix("...") in result.stdout
