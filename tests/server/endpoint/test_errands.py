"""The requests that another process answers: `import`, `export`, `explain` and a large `solve`."""

import json
import os
import time
from base64 import b64decode, b64encode
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import psutil
import pytest
import trio

import anytime
from anytime.io import OPERATOR_DEMO
from anytime.io.tables.workbook import MAX_UNPACKED_BYTES
from anytime.protocol import Import, Upload, encode
from anytime.running.concurrency import open_plain_nursery
from anytime_server import Limits, open_server
from anytime_server.endpoint.session import SMALL_BYTES
from anytime_server.errands import ErrandFailed, Errands
from anytime_server.errands.uploads import answer_import
from anytime_server.requests import Refusal
from support.problems import ROOT, WORKED_EXAMPLE
from support.wire import ENDLESS, WORKED, ask, client

INVENTORY = {
    "cells.csv": b"Cell,Site,BSC,TRX\nc1,s1,B1,2\nc2,s1,B1,3\nc3,s2,B2,4\n",
    "bsc.csv": b"BSC,Max TRX\nB1,10\nB2,10\n",
}


def imported(files, limits=None, **answers):
    request = Import([Upload(name, data) for name, data in files.items()], answers=answers)
    return json.loads(answer_import(request, None, limits or Limits(), ()))


def problem_in(reply):
    return anytime.load(json.loads(reply["problem"]))


def errand_processes():
    return [child for child in psutil.Process().children() if "anytime_server.errands" in child.cmdline()]


@pytest.mark.parametrize(
    "source",
    [WORKED_EXAMPLE, ROOT / "tests/stored/0.2.0/operator.json", OPERATOR_DEMO],
    ids=["version 1", "version 2", "version 3"],
)
@pytest.mark.parametrize("name", ["net.json", "net.xlsx", "net/"])
def test_an_uploaded_problem_is_read_as_its_file_is(source, name):
    anytime.save_problem(anytime.load(source), name)
    files = Path(name).iterdir() if name.endswith("/") else [Path(name)]
    reply = imported({file.name: file.read_bytes() for file in files})
    assert problem_in(reply) == anytime.load(name)
    assert {"periods", "sites", "priorities"} <= {finding["subject"] for finding in reply["findings"]}
    assert (reply["questions"], reply["faults"], reply["mapping"]) == ([], [], None)


def test_a_controller_may_retire_after_the_last_period():
    controllers = [controller | {"last_period": 9} for controller in WORKED["controllers"]]
    reply = imported({"net.json": json.dumps(WORKED | {"controllers": controllers}).encode()})
    assert any("after period 9" in finding["text"] for finding in reply["findings"])


def test_an_inventory_is_asked_about_and_its_saved_answers_do_for_the_next():
    answers, reply = {}, imported(INVENTORY)
    assert (bool(reply["questions"]), reply["problem"]) == (True, None)
    for _ in range(10):
        answers |= {question["id"]: question["default"] or "+5%" for question in reply["questions"]}
        reply = imported(INVENTORY, **answers)
    assert [cell.id for cell in problem_in(reply).transceivers] == ["c1", "c2", "c3"]
    assert imported(INVENTORY | {"net.mapping.toml": reply["mapping"].encode()})["problem"] == reply["problem"]


def test_a_mistake_comes_with_its_sheet_and_cell(worked):
    anytime.save_problem(worked, "net/")
    files = {file.name: file.read_bytes() for file in Path("net").iterdir()}
    header, first, *others = files["transceivers.csv"].splitlines()
    reply = imported(files | {"transceivers.csv": b"\n".join([header, first, first, *others])})
    assert (reply["faults"][0]["place"].startswith("transceivers.csv, cell A3"), reply["problem"]) == (True, None)


def too_large_a_workbook():
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(MAX_UNPACKED_BYTES + 1))
    return {"big.xlsx": content.getvalue()}


@pytest.mark.parametrize(
    ("files", "place", "hint"),
    [
        ({"a.json": b'{"format": '}, "line 1", "JSON"),
        ({"a.xlsx": b""}, "a.xlsx", "is empty"),
        ({"a.xlsx": b"PK and no more"}, "a.xlsx", "is damaged"),
        ({"a.png": b"\x89PNG"}, "a.png", "is no workbook or CSV file"),
        ({"a.json": b"{}", "b.csv": b"x"}, "a.json and b.csv", "cannot be read together"),
        ({"a/x.csv": b"", "b\\x.csv": b""}, "x.csv", "is there twice"),
        ({"a.toml": b""}, "a.toml", "holds only answers"),
        (INVENTORY | {"a.toml": b"=="}, "a.toml", "not valid TOML"),
        (too_large_a_workbook, "big.xlsx", "the limit is 200 MiB"),
    ],
)
def test_a_file_that_cannot_be_read_is_a_fault(files, place, hint):
    reply = imported(files() if callable(files) else files)
    (fault,) = reply["faults"]
    assert (fault["place"].startswith(place), hint in fault["message"], reply["problem"]) == (True, True, None)


@pytest.mark.parametrize("name", ["net.json", "net.xlsx"])
def test_an_upload_meets_the_servers_limits(worked, name):
    anytime.save_problem(worked, name)
    with pytest.raises(Refusal, match="takes 5 sites"):
        imported({name: Path(name).read_bytes()}, Limits(rows=5))


def test_an_uploads_name_is_neither_read_nor_written(worked):
    anytime.save_problem(worked, "secret.json")
    before = Path("secret.json").read_bytes()
    for name in ("secret.json", os.path.abspath("secret.json"), "../secret.json", ".", "/"):
        reply = imported({name: b""})
        assert (reply["problem"], bool(reply["faults"]), os.getcwd() in str(reply)) == (None, True, False)
    assert (os.listdir(), Path("secret.json").read_bytes()) == (["secret.json"], before)


async def test_from_an_upload_to_exports_and_reasons():
    upload = {"name": "net.json", "data": b64encode(WORKED_EXAMPLE.read_bytes()).decode()}
    async with open_server() as url, client(url) as socket:
        (demo,) = await ask(socket, {"type": "import", "demo": True}, "imported")
        assert problem_in(demo) == anytime.load(OPERATOR_DEMO)
        for faulty in ({}, {"opened": True}, {"demo": True, "files": [upload]}, {"files": [upload | {"data": "?"}]}):
            assert (await ask(socket, {"type": "import"} | faulty, "imported"))[0]["code"] == "bad_message"
        (read,) = await ask(socket, {"type": "import", "files": [upload]}, "imported")
        *_, end = await ask(socket, f'{{"type": "solve", "problem": {read["problem"]}}}', "finished")
        files, job = {}, {"job": end["job"]}
        for kind in ("orders", "report", "plan"):
            (reply,) = await ask(socket, {"type": "export", "kind": kind} | job, "exported")
            files[reply["name"].removeprefix("Section-5-4-of-the-paper")] = b64decode(reply["data"])
        reasons = anytime.explain(problem := problem_in(read), anytime.load_plan(saved(files[".plan.json"])))
        (told,) = await ask(socket, {"type": "explain", "ids": [reasons[0].id]} | job, "explained")
        (nothing,) = await ask(socket, {"type": "explain", "ids": ["nobody"]} | job, "explained")
        assert (await ask(socket, {"type": "export", "kind": "plan", "job": "x"}, "error"))[0]["code"] == "unknown_job"
        assert len(errand_processes()) == 1
    assert errand_processes() == []
    assert (end["reason"], json.loads(files[".plan.json"])) == ("optimal", end["plan"])
    for name, bound in (("proven.html", end["bound"]), ("unproven.html", None)):
        anytime.export(problem, anytime.load_plan("plan.json"), name, bound=bound)
    assert Path("proven.html").read_bytes() == files["-report.html"] != Path("unproven.html").read_bytes()
    assert "xl/workbook.xml" in ZipFile(BytesIO(files["-orders.xlsx"])).namelist()
    assert told["reasons"][0].startswith(f"{reasons[0].id}: {reasons[0].action}")
    assert nothing["reasons"] == []


def saved(plan):
    Path("plan.json").write_bytes(plan)
    return "plan.json"


async def test_a_job_without_a_plan_has_no_export_and_no_reasons():
    async with open_server(limits=Limits(running=0)) as url, client(url) as socket:
        *_, queued = await ask(socket, {"type": "solve", "problem": WORKED, "options": ENDLESS}, "queued")
        for request in ({"type": "export", "kind": "plan"}, {"type": "explain", "ids": []}):
            assert (await ask(socket, request | {"job": queued["job"]}, "error"))[-1]["code"] == "no_plan"


async def test_a_large_problem_is_refused_or_solved_like_a_small_one():
    large = WORKED | {"name": "n" * SMALL_BYTES}
    async with open_server() as url, client(url) as socket:
        (error,) = await ask(socket, {"type": "solve", "problem": large | {"periods": 0}}, "error")
        assert (error["code"], "periods" in error["message"]) == ("bad_problem", True)
        options = {"method": "paper", "iterations": 1}
        *_, end = await ask(socket, {"type": "solve", "problem": large, "options": options}, "finished")
        (fetched,) = await ask(socket, {"type": "problem", "job": end["job"]}, "job_problem")
        assert fetched["problem"] == json.loads(encode(anytime.load(large)))
        assert len(errand_processes()) == 1


async def test_an_errand_that_fails_dies_or_is_cancelled_harms_no_other():
    async with open_plain_nursery() as nursery:
        errands = Errands(nursery, 0)
        first = await errands.run(os.getpid)
        with pytest.raises(ErrandFailed, match="ValueError"):
            await errands.run(int, "x")
        await errands.run(print, "noise")
        assert await errands.run(os.getpid) == first != os.getpid()
        with trio.move_on_after(0.01):
            await errands.run(time.sleep, 1000)
        with pytest.raises(ErrandFailed, match="status 3"):
            await errands.run(os._exit, 3)
        assert await errands.run(abs, -1) == 1
        assert not psutil.pid_exists(first)
        nursery.cancel_scope.cancel()
