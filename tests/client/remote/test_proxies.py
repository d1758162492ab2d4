"""A proxy is used where the environment names one, and blamed when it fails, without its password."""

import base64
import os
import socket
from contextlib import suppress
from functools import partial
from importlib.util import find_spec

import pytest
import trio

from anytime_client import AsyncClient, ServerError
from anytime_server import open_server
from support.programs import command

HOST = "127.0.0.2"  # On loopback, but not among the names that never take a proxy.
LOGIN = "ann:s3cret"


@pytest.fixture(autouse=True)
def _no_proxies(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def closed():
    """A host and a port where nothing listens."""
    with socket.socket() as unlistening:
        unlistening.bind((HOST, 0))
        yield f"{HOST}:{unlistening.getsockname()[1]}"


async def proxy_at(nursery, handler):
    (listener,) = await nursery.start(partial(trio.serve_tcp, handler, 0, host="127.0.0.1"))
    return f"127.0.0.1:{listener.socket.getsockname()[1]}"


async def refusal(url):
    with pytest.raises(ServerError) as raised:
        await AsyncClient(url).jobs()
    message = str(raised.value)
    assert f"add {HOST} to no_proxy" in message
    assert [part for part in ("\n", "s3c", "ann:", "anytime serve") if part in message] == []
    return message


@pytest.mark.parametrize(
    "url",
    [
        "{login}@{place}",
        "ftp://{login}@{place}",
        "http://{login}@{place}/path",
        "http://{login}#1@{place}",
        "http://{login}@{place}x",
        "http://{login}%ff@{place}",
        "http://{login}@[{place}",
        "http://s3cret@{place}",
    ],
)
async def test_a_malformed_proxy(monkeypatch, closed, url):
    monkeypatch.setenv("https_proxy", url.format(login=LOGIN, place=closed))
    assert "the proxy (from https_proxy) is not a valid URL" in await refusal(f"ws://{closed}")


@pytest.mark.parametrize(
    ("variable", "scheme"), [("HTTP_PROXY", "http"), ("https_proxy", "socks5"), ("socks_proxy", "http")]
)
def test_a_dead_proxy_or_one_that_needs_a_package(closed, variable, scheme):
    result = command("jobs", "--server", f"ws://{closed}", env=os.environ | {variable: f"{scheme}://{LOGIN}@{closed}"})
    lacking = "socks" in variable + scheme and find_spec("python_socks") is None
    (line,) = result.stderr.splitlines()
    assert f"the proxy {closed} (from {variable}) {'uses SOCKS' if lacking else 'cannot be reached'}" in line
    assert (result.returncode, "no_proxy" in line, "s3cret" in line) == (3, True, False)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"HTTP/1.1 407 Who?\r\n\r\n", "wants another name or password"),
        (b"HTTP/1.1 502 s3cret\r\n\r\n", "answered HTTP 502"),
        (b"SSH-2.0\r\n", "did not open a connection"),
        (b"", "did not open a connection"),
        (b"HTTP/1.1 200 OK\r\n\r\n", "This was through the proxy"),
    ],
)
async def test_a_proxy_that_opens_no_tunnel(nursery, monkeypatch, closed, answer, words):
    async def reply(stream):
        await stream.receive_some()
        await stream.send_all(answer)

    place = await proxy_at(nursery, reply)
    monkeypatch.setenv("http_proxy", f"http://{LOGIN}@{place}")
    message = await refusal(f"ws://{closed}")
    assert (words in message, f"the proxy {place} (from http_proxy)" in message) == (True, True), message


async def test_a_proxy_is_used_unless_no_proxy_names_the_server(nursery, monkeypatch):
    requests = []

    async def pour(source, sink):
        with suppress(trio.BrokenResourceError):
            async for chunk in source:
                await sink.send_all(chunk)

    async def tunnel(near):
        requests.append(await near.receive_some())
        async with await trio.open_tcp_stream(HOST, int(url.rpartition(":")[2])) as far, trio.open_nursery() as both:
            await near.send_all(b"HTTP/1.1 200 OK\r\n\r\n")
            both.start_soon(pour, near, far)
            await pour(far, near)
            both.cancel_scope.cancel()

    async with open_server(HOST) as url, open_server() as local:
        monkeypatch.setenv("http_proxy", f"http://{LOGIN}@{await proxy_at(nursery, tunnel)}")
        assert await AsyncClient(url).jobs() == await AsyncClient(local).jobs() == []
        monkeypatch.setenv("no_proxy", HOST)
        assert await AsyncClient(url).jobs() == []
    (request,) = requests
    assert base64.b64encode(LOGIN.encode()) in request
