"""Talk to a server as a client in another language would."""

import json
from contextlib import asynccontextmanager

import trio
from websockets.trio.client import connect

import anytime
from anytime.model.versions import NEWEST_VERSION
from anytime.running.concurrency import open_plain_nursery
from support.problems import WORKED_EXAMPLE

WORKED = json.loads(WORKED_EXAMPLE.read_text())
ENDLESS = {"time_limit": None, "method": "paper"}


def client(url, **options):
    return connect(url, max_size=None, proxy=None, **options)


async def ask(socket, message, until):
    """Send a message, and return the replies up to the first of a type."""
    if message is not None:
        await socket.send(json.dumps(message) if isinstance(message, dict) else message)
    replies = []
    while not replies or replies[-1]["type"] not in (until, "error"):
        frame = await socket.recv()
        assert isinstance(frame, str)
        replies.append(json.loads(frame))
    return replies


async def told_of_jobs(url):
    """What a server says of each job: its summary, its problem, its best plan, and its history if it has ended."""
    told = []
    async with client(url) as socket:
        for summary in (await ask(socket, {"type": "jobs"}, "job_list"))[0]["jobs"]:
            job = {"summary": summary}
            for kind, last in [("problem", "job_problem"), ("fetch", "fetched"), ("watch", "finished")]:
                if kind != "watch" or summary["ended"]:
                    reads = {"problem_version": NEWEST_VERSION} if kind == "problem" else {}
                    replies = await ask(socket, {"type": kind, "job": summary["job"]} | reads, last)
                    job[kind] = [reply for reply in replies if reply["type"] not in ("progress", "error")]
            told.append(job)
    return told


async def next_of(run, kind):
    """The next event of this type from one of our own clients' runs."""
    async for event in run:
        if isinstance(event, kind):
            return event
    raise AssertionError(f"the run ended without {kind}")


@asynccontextmanager
async def relay(url, budgets):
    """A URL that leads to the server. Each connection is cut after the next of these numbers of bytes from there."""

    async def pump(source, sink, budget, scope):
        try:
            while budget > 0 and (chunk := await source.receive_some(min(budget, 65536))):
                budget -= len(chunk)
                await sink.send_all(chunk)
        except trio.BrokenResourceError:
            pass
        scope.cancel()

    async def serve(near):
        far = await trio.open_tcp_stream("127.0.0.1", int(url.rpartition(":")[2]))
        async with far, trio.open_nursery() as pumps:
            pumps.start_soon(pump, near, far, 2**60, pumps.cancel_scope)
            pumps.start_soon(pump, far, near, next(budgets, 2**60), pumps.cancel_scope)

    (listener,) = await trio.open_tcp_listeners(0, host="127.0.0.1")
    async with open_plain_nursery() as nursery:
        nursery.start_soon(trio.serve_listeners, serve, [listener])
        yield f"ws://127.0.0.1:{listener.socket.getsockname()[1]}"
        nursery.cancel_scope.cancel()


def events_of(network, **options):
    """Every event of a run of the library."""
    with anytime.solve(network, **options) as run:
        return list(run)


def only(kind, events):
    return [event for event in events if isinstance(event, kind)]
