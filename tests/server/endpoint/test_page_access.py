"""The page's files, who gets them, which pages may connect, and `anytime open`."""

import json
import os
import stat
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
import trio
from websockets.http11 import Headers, Request

import anytime
from anytime_server import open_server
from anytime_server.endpoint.origins import Origins
from anytime_server.endpoint.page_files import FOLDER
from support.programs import PATIENCE, command, running, server
from support.wire import ask, client

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
    "Sec-WebSocket-Version": "13",
}
PROXY = "https://plans.test"


async def get(url, path="/", method="GET", **headers):
    """The response and its body. Whatever `Host` says, it goes to the server at this URL."""

    def exchange():
        with closing(HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE)) as connection:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response, response.read()

    return await trio.to_thread.run_sync(exchange)


async def test_every_file_of_the_page_is_served_under_the_policy_and_takes_no_token():
    kinds = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
    files = {f"/{file.relative_to(FOLDER)}": file for file in FOLDER.rglob("*.*")} | {"/?x": FOLDER / "index.html"}
    async with open_server(token="sesame") as url:
        for path, file in files.items():
            response, body = await get(url, path)
            assert (body, response.headers.get_content_type()) == (file.read_bytes(), kinds[file.suffix])
            policy = dict(rule.split(maxsplit=1) for rule in response.headers["Content-Security-Policy"].split("; "))
            assert set(policy.values()) == {"'none'", "'self'"}
            assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
            assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert (await get(url, method="HEAD"))[1] == b""


async def test_no_other_file_is_served():
    Path("secret.js").write_text("secret")
    outside = os.path.abspath("secret.js")
    paths = ["/none.js", "/plan", "/../limits.py", "/../page/index.html", "/%2e%2e/limits.py", "/" + "x" * 999 + ".js"]
    async with open_server() as url:
        for path in [*paths, outside, "/" + outside, "/" + os.path.relpath(outside, FOLDER), "index.html"]:
            assert (await get(url, path))[0].status == 404, path


@pytest.mark.parametrize(
    ("host", "origin", "page", "connection"),
    [
        ("127.0.0.1:8765", "http://127.0.0.1:8765", 200, 101),
        ("localhost:9000", "http://localhost:9000", 200, 101),  # Through a tunnel.
        ("[::1]:8765", "http://[::1]:8765", 200, 101),
        ("127.0.0.1:8765", "http://127.0.0.1:3000", 403, 403),
        ("127.0.0.1:8765", "https://127.0.0.1:8765", 403, 403),
        ("127.0.0.1:8765", "null", 403, 403),
        ("other.test:8765", "http://other.test:8765", 403, 403),  # Its name resolves to loopback.
        ("127.0.0.1.other.test", "http://127.0.0.1.other.test", 403, 403),
        ("localhost.other.test", "http://localhost.other.test", 403, 403),
        ("other.test:8765", None, 403, 101),  # A released client, under any name.
        ("plans.test", None, 200, 101),
        ("plans.test", PROXY, 200, 101),  # A proxy that keeps the host,
        ("127.0.0.1:8765", PROXY, 200, 101),  # and one that does not.
        ("plans.test", "http://plans.test", 403, 403),
    ],
)
@pytest.mark.parametrize("token", [None, "sesame"])
async def test_which_pages_get_in(host, origin, page, connection, token):
    headers = {"Host": host, "Authorization": f"Bearer {token}"} | ({"Origin": origin} if origin else {})
    async with open_server(token=token, origins=[PROXY]) as url:
        statuses = [(await get(url, **headers, **more))[0].status for more in ({}, UPGRADE)]
    assert statuses == [page, connection]


async def test_the_own_page_still_needs_the_token_and_not_in_a_query():
    async with open_server(token="sesame") as url:
        for path in ("/", "/?token=sesame"):
            assert (await get(url, path, Origin=url.replace("ws:", "http:"), **UPGRADE))[0].status == 401


async def test_a_foreign_name_learns_only_whether_the_server_works():
    async with open_server() as url:
        assert "running" in json.loads((await get(url, "/health"))[1])
        assert json.loads((await get(url, "/health", Host="other.test"))[1]) == {"status": "ok", "protocol": 1}


def test_off_loopback_the_own_page_has_any_name_and_the_servers_scheme():
    def refused(origin, local_address="192.0.2.1"):
        request = Request("/", Headers(Host="plans.test:8765", Origin=origin))
        return Origins([], tls=True).foreign_origin(request, local_address) is not None

    assert not refused("https://plans.test:8765")
    assert refused("https://plans.test:8765", "127.0.0.1")
    assert all(map(refused, ["http://plans.test:8765", "https://other.test:8765", "https://plans.test"]))


def test_serve_prints_its_url_and_then_its_pages():
    with server() as (process, url):
        assert process.stdout.readline().split()[-1] == f"http://127.0.0.1:{urlsplit(url).port}/"


async def test_open_shows_its_file_to_whoever_has_its_token_and_tells_that_to_no_other(worked):
    anytime.save_problem(worked, "net/")
    os.mkfifo("asked")
    Path("browser").write_text('#!/bin/sh\necho "$@" > asked\n')
    Path("browser").chmod(0o700)
    with running("open", "net", env=os.environ | {"BROWSER": os.path.abspath("browser")}) as process:
        link = urlsplit(printed := process.stdout.readline().strip())
        fragment, url = parse_qs(link.fragment), f"ws://{link.netloc}"
        (token,) = fragment["token"]
        assert (link.hostname, link.query, fragment["file"], len(token) > 30) == ("127.0.0.1", "", ["1"], True)
        arguments = Path("asked").read_text().strip()
        signpost = Path(urlsplit(arguments).path)
        assert printed.replace("&", "&amp;") in signpost.read_text()
        assert stat.S_IMODE(signpost.parent.stat().st_mode) == 0o700
        assert (await get(url, **UPGRADE))[0].status == 401
        async with client(url, additional_headers={"Authorization": f"Bearer {token}"}) as socket:
            (reply,) = await ask(socket, {"type": "import", "opened": True}, "imported")
        assert anytime.load(json.loads(reply["problem"])) == anytime.load("net")
        process.terminate()
        log = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, token in log + arguments, signpost.exists()) == (0, False, False)


def test_open_names_a_file_that_is_not_there():
    result = command("open", "none.xlsx")
    assert (result.returncode, result.stderr.startswith("none.xlsx: no such file")) == (2, True)
