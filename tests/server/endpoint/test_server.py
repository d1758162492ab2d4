import json

import pytest
import trio.testing

from anytime.protocol import decode_reply, encode
from anytime_server.endpoint import open_server
from support.problems import WORKED_EXAMPLE, ctr, data, trx
from support.wire import ENDLESS, WORKED, ask, client


async def test_a_job_speaks_the_protocol():
    async with open_server() as url, client(url) as socket:
        assert url.startswith("ws://127.0.0.1:")
        replies = await ask(socket, {"type": "solve", "problem": WORKED, "options": {"iterations": 2}}, "finished")
    fields = {
        "started": {"levels"},
        "incumbent": {"seq", "elapsed", "iteration", "source", "violations", "vector", "plan"},
        "progress": {"elapsed", "iterations", "moves"},
        "finished": {"reason", "violations", "vector", "plan"},
    }
    assert {reply["type"] for reply in replies} == set(fields)
    assert all(fields[reply["type"]] <= set(reply) and reply["job"] == replies[0]["job"] for reply in replies)
    assert replies[-1]["plan"]["format"] == "anytime-plan/1"


async def test_another_client_can_watch_and_stop_a_job():
    async with open_server() as url, client(url) as owner, client(url) as other:
        *_, incumbent = await ask(owner, {"type": "solve", "problem": WORKED, "options": ENDLESS}, "incumbent")
        watch = {"type": "watch", "job": incumbent["job"]}
        caught_up = await ask(other, watch, "incumbent")
        assert (caught_up[0]["type"], caught_up[-1]) == ("started", incumbent)
        await other.send(json.dumps(watch))  # Watching twice repeats nothing.
        *between, finished = await ask(other, {"type": "stop", "job": incumbent["job"]}, "finished")
        assert {reply["type"] for reply in between} == {"progress"}
        assert (finished["reason"], finished["plan"]) == ("stopped", incumbent["plan"])
        assert (await ask(owner, None, "finished"))[-1] == finished
        async with client(url) as late:
            assert (await ask(late, watch, "finished"))[-1] == finished


@pytest.mark.usefixtures("warm")
async def test_a_late_watcher_is_told_the_bound():
    async with open_server() as url, client(url) as socket:
        *_, finished = await ask(socket, {"type": "solve", "problem": WORKED}, "finished")
        replies = await ask(socket, {"type": "watch", "job": finished["job"]}, "finished")
    assert [reply["vector"] for reply in replies if reply["type"] == "bound"] == [[0, 0, 0, 0, 1, 0, 0, 0]]
    assert (finished["reason"], finished["bound"]) == ("optimal", finished["vector"])


async def test_a_job_goes_on_when_its_client_leaves():
    async with open_server() as url:
        async with client(url) as socket:
            (started,) = await ask(socket, {"type": "solve", "problem": WORKED, "options": ENDLESS}, "started")
        async with client(url) as socket:
            replies = await ask(socket, {"type": "watch", "job": started["job"]}, "incumbent")
            replies += await ask(socket, None, "progress") + await ask(socket, None, "progress")
    assert "finished" not in [reply["type"] for reply in replies]


async def test_decimals_cross_the_wire_exactly():
    problem = json.dumps(data([ctr("c", 0.3)], [trx("t", 7)])).replace("7", "0.30000000000000000001")
    async with open_server() as url, client(url) as socket:
        replies = await ask(
            socket, f'{{"type": "solve", "problem": {problem}, "options": {{"iterations": 1}}}}', "finished"
        )
    assert replies[-1]["violations"]["unserved"] == 1


@pytest.mark.parametrize(
    ("message", "code", "hint"),
    [
        ("hello", "bad_message", "send a JSON object"),
        (b"\xff\x00", "bad_message", "send a JSON object"),
        ('{"type": "stop", "x": ' + "[" * 100_000, "bad_message", "send a JSON object"),
        ({"type": "slove"}, "bad_message", 'did you mean "solve"'),
        ({"type": "watch"}, "bad_message", "job"),
        ({"type": "watch", "job": "x"}, "unknown_job", '"x"'),
        ({"type": "stop", "job": "x"}, "unknown_job", '"x"'),
        ({"type": "solve", "problem": str(WORKED_EXAMPLE)}, "bad_problem", "expected an object"),
        ({"type": "solve", "problem": WORKED | {"periods": -1}}, "bad_problem", "periods: -1 is negative"),
        ({"type": "solve", "problem": WORKED, "options": {"sed": 1}}, "bad_options", 'did you mean "seed"'),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_a_faulty_request_gets_an_error_and_the_connection_goes_on(message, code, hint):
    async with open_server() as url, client(url) as socket:
        (error,) = await ask(socket, message, "error")
        assert (error["code"], hint in error["message"]) == (code, True)
        assert (await ask(socket, {"type": "solve", "problem": data()}, "started"))[-1]["type"] == "started"


def test_a_client_ignores_what_a_newer_server_adds():
    assert decode_reply('{"type": "novelty", "job": "j"}') is None
    reply = decode_reply('{"type": "warning", "job": "j", "message": "m", "novelty": 1}')
    assert json.loads(encode(reply)) == {"type": "warning", "job": "j", "message": "m"}


async def test_a_client_that_vanishes_with_requests_unanswered_leaves_nothing_behind():
    def tasks(task):
        return 1 + sum(tasks(child) for nursery in task.child_nurseries for child in nursery.child_tasks)

    async with open_server() as url:
        await trio.testing.wait_all_tasks_blocked()
        before = tasks(trio.lowlevel.current_root_task())
        async with client(url) as socket:
            for _ in range(50):
                socket.protocol.send_text(b'{"type": "jobs"}')
            await socket.stream.send_all(b"".join(socket.protocol.data_to_send()))
            await socket.stream.aclose()
        with trio.fail_after(10):
            while tasks(trio.lowlevel.current_root_task()) > before:
                await trio.testing.wait_all_tasks_blocked(0.01)
        assert tasks(trio.lowlevel.current_root_task()) == before
