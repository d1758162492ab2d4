"""Tokens, TLS, origins, limits, and messages that make no sense."""

import copy
import json
import logging
import os
import re
from base64 import urlsafe_b64encode
from pathlib import Path
from random import Random

import psutil
import pytest
import trio
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

import anytime
from anytime.protocol import encode
from anytime_client import AsyncClient, Client, ServerError
from anytime_server.endpoint import open_server
from anytime_server.limits import Limits
from anytime_server.requests import Refusal, read_job, read_request
from support.problems import WORKED_EXAMPLE
from support.programs import PATIENCE, command, events_until, health, log_until, running, server
from support.wire import ENDLESS, WORKED, ask, client

BEARER = {"Authorization": "Bearer sesame"}
SOLVE = {"type": "solve", "problem": WORKED, "options": {"method": "paper", "iterations": 1}}
JOBS = {"type": "jobs"}


def as_subprotocols(token):
    return ["anytime.v1", "bearer." + urlsafe_b64encode(token.encode()).decode().rstrip("=")]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({}, 401),
        ({"additional_headers": {"Authorization": "Bearer barley"}}, 401),
        ({"additional_headers": {"Authorization": "Bearer sesam"}}, 401),
        ({"additional_headers": {"Authorization": "sesame"}}, 401),
        ({"subprotocols": as_subprotocols("barley")}, 401),
        ({"origin": "https://plans.test"}, 401),
        ({"additional_headers": BEARER, "origin": "http://localhost"}, 403),
        ({"additional_headers": BEARER, "origin": "https://plans.test.other.test"}, 403),
        ({"additional_headers": BEARER, "origin": "null"}, 403),
        ({"additional_headers": BEARER}, 101),
        ({"subprotocols": as_subprotocols("sesame"), "origin": "https://plans.test"}, 101),
    ],
)
async def test_who_is_let_in(options, status):
    async with open_server(token="sesame", origins=["https://plans.test"]) as url:
        try:
            async with client(url, **options) as socket:
                assert await ask(socket, JOBS, "job_list") == [{"type": "job_list", "jobs": []}]
                response = socket.response
        except InvalidStatus as refusal:
            response = refusal.response
    assert response.status_code == status


async def test_browsers_are_refused_by_default_and_let_in_by_the_flag():
    with server() as (_, url), pytest.raises(InvalidStatus, match="403"):
        await client(url, origin="https://plans.test").__aenter__()
    with server("--allow-origin", "HTTPS://Plans.test:443/") as (_, url):
        async with client(url, origin="https://plans.test") as socket:
            assert (await ask(socket, JOBS, "job_list"))[0]["jobs"] == []
    for origin in ("*", "null", "plans.test", "https://plans.test/page"):
        assert "is not one site's origin" in command("serve", "--port", 0, "--allow-origin", origin).stderr


async def test_it_does_not_listen_off_loopback_without_a_token():
    with pytest.raises(anytime.InputError, match="set ANYTIME_TOKEN"):
        await open_server(host="0.0.0.0").__aenter__()


async def test_no_token_is_logged_even_when_debugging(caplog):
    caplog.set_level(logging.DEBUG)
    async with open_server(token="sesame") as url:
        planner = AsyncClient(url, token="sesame")
        await planner.jobs()
        with pytest.raises(ServerError, match="token") as refusal:
            await AsyncClient(url + "/?token=millet", token="barley").jobs()
    assert (refusal.value.code, "turned away (401)" in caplog.text) == ("denied", True)
    assert not re.search("sesame|barley|millet", caplog.text + repr(planner) + repr(vars(planner)))


def test_the_embedded_server_has_a_token_of_its_own():
    with running(
        "solve", WORKED_EXAMPLE, "--json", "--method", "paper", env=os.environ | {"ANYTIME_TOKEN": "t"}
    ) as own:
        events_until(own, lambda event: event["type"] == "started")
        (address,) = [each.laddr for each in psutil.Process(own.pid).net_connections() if each.status == "LISTEN"]
        for token in ("", "t"):
            with pytest.raises(ServerError, match="token is missing or wrong"):
                Client(f"ws://{address.ip}:{address.port}", token=token).jobs()


@pytest.fixture
def _certificates():
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path("cert.pem")
    issued.private_key_pem.write_to_path("key.pem")
    authority.private_key_pem.write_to_path("other.pem")


@pytest.mark.usefixtures("_certificates")
def test_tls(worked):
    with server("--tls-cert", "cert.pem", "--tls-key", "key.pem") as (process, url):
        assert url.startswith("wss://")
        for address, advice in [(url, "--tls-ca"), (url.replace("wss:", "ws:"), "use wss://")]:
            result = command("jobs", "--server", address)
            assert (result.returncode, advice in result.stderr) == (3, True)
        job = Client(url, ca="ca.pem").submit(worked, **ENDLESS)
        assert command("stop", job, "--server", url, "--tls-ca", "ca.pem").stdout.startswith("Stopped")
        assert "holds no certificate" in command("jobs", "--server", url, "--tls-ca", "key.pem").stderr
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=PATIENCE)[1]


@pytest.mark.usefixtures("_certificates")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--tls-cert", "none.pem"], "none.pem: cannot be read"),
        (["--tls-cert", "cert.pem"], "cert.pem: cannot be used"),
        (["--tls-cert", "cert.pem", "--tls-key", "other.pem"], "other.pem: this key does not belong"),
        (["--tls-key", "key.pem"], "add --tls-cert"),
    ],
)
def test_a_faulty_certificate_is_explained(flags, message):
    result = command("serve", "--port", 0, *flags)
    assert (result.returncode, message in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("limits", "message", "code", "hint"),
    [
        ({}, '{"type": "jobs", "x": ' + "[" * 32 + "]" * 32 + "}", "too_large", "more than 32 deep"),
        ({}, '{"type": "jobs", "x": ' + "[" * 10**6 + "]" * 10**6 + "}", "too_large", "more than 32 deep"),
        ({"values": 50}, SOLVE, "too_large", "takes 50 values"),
        ({"rows": 5}, SOLVE, "too_large", "takes 5 sites"),
        ({"cells": 20}, SOLVE, "too_large", "times periods"),
        ({}, SOLVE | {"problem": WORKED | {"periods": 10**9}}, "bad_problem", "use at most 1000"),
        ({"jobs": 0}, SOLVE, "busy", "unfinished jobs"),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_past_a_limit_the_refusal_is_clear_and_the_connection_goes_on(limits, message, code, hint):
    async with open_server(limits=Limits(**limits)) as url, client(url) as socket:
        (error,) = await ask(socket, message, "error")
        assert (error["code"], hint in error["message"]) == (code, True)
        assert (await ask(socket, JOBS, "job_list"))[0]["jobs"] == []


def test_brackets_in_text_are_not_nesting():
    frame = json.dumps({"type": "stop", "job": '\\"' + "[" * 99 + "]" * 99 + "\\", "x": "{" * 99 + "}" * 99})
    assert read_request(frame.encode(), Limits()).job.count("[") == 99


async def test_a_message_over_the_limit_ends_only_its_own_connection(worked):
    async with open_server(limits=Limits(message_bytes=500)) as url, client(url) as socket:
        with pytest.raises(ConnectionClosed, match=r"1009.*500 bytes"):
            await ask(socket, SOLVE, "error")
        with pytest.raises(ServerError, match="too large"):
            await AsyncClient(url).submit(worked)
        assert await AsyncClient(url).jobs() == []


async def test_past_the_connection_limit_a_client_waits_for_one_to_close():
    async with open_server(limits=Limits(connections=2)) as url, client(url):
        async with client(url):
            with pytest.raises(ServerError, match="takes 2 connections"):
                await AsyncClient(url).jobs()
            assert (await trio.to_thread.run_sync(health, url))[1]["connections"] == 2
        assert await AsyncClient(url).jobs() == []


ODD = [None, True, -1, 0, 2**70, 1e308, 0.5, "", "x", "\ud800", "\x00", "../x", [], [[]], {}, {"type": "solve"}]
REQUESTS = [
    SOLVE | {"plans": False},
    {"type": "watch", "job": "j", "after": 1, "plans": True},
    *({"type": kind, "job": "j"} for kind in ("stop", "fetch", "remove")),
]


def fuzzed(rng):
    """A request with a few of its values replaced, or a few of its bytes."""
    message = copy.deepcopy(rng.choice([SOLVE | {"key": "k"}, rng.choice(REQUESTS)]))
    if rng.random() < 0.5:
        part = message
        while True:
            key = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
            if not (part[key] and isinstance(part[key], dict | list) and rng.random() < 0.85):
                part[key] = rng.choice(ODD)
                return json.dumps(message).encode()
            part = part[key]
    frame = bytearray(json.dumps(message).encode())
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(frame) + 1)
        scraps = [b"", rng.randbytes(2), b'"', b"\\", b"[", b"}", b"e999999999", b"NaN", b"9" * 5000, frame[:start]]
        frame[start : start + rng.choice([0, 1, 5])] = rng.choice(scraps)
    return bytes(frame)


@pytest.mark.parametrize("seed", range(4))
def test_the_message_reader_refuses_or_accepts_and_never_fails(seed):
    rng, limits, outcomes = Random(seed), Limits(), set()
    for _ in range(2500):
        try:
            request = read_request(fuzzed(rng), limits)
            outcomes.add(type(read_job(request, limits, ())[0] if hasattr(request, "problem") else request).__name__)
        except Refusal as refusal:
            outcomes.add(json.loads(encode(refusal.reply))["code"])
    assert outcomes >= {"Problem", "Watch", "bad_message", "bad_problem", "bad_options"}


async def test_a_server_answers_each_fuzzed_message_and_goes_on():
    rng = Random(9)
    async with open_server() as url, client(url) as socket:
        answers = []
        for _ in range(400):
            await socket.send(fuzzed(rng))
            await socket.send(json.dumps(JOBS))
            while (reply := json.loads(await socket.recv()))["type"] != "job_list":
                answers.append(reply.get("code"))
    assert (len(answers) > 300, "internal" in answers, "storage" in answers) == (True, False, False)


@pytest.mark.parametrize(
    "change",
    [
        {"problem": "secret.json"},
        {"options": "secret.json"},
        {"options": {"output": "secret.json"}},
        {"options": {"priorities": ["secret.json", "secret:criterion"]}},
        {"options": {"method": "secret"}},
    ],
)
async def test_no_message_can_name_a_file_or_code(change):
    Path("secret.json").write_text(json.dumps(WORKED))
    async with open_server() as url, client(url) as socket:
        (error,) = await ask(socket, SOLVE | change, "started")
    assert error["code"] in ("bad_problem", "bad_options")


def test_health_and_the_log_tell_an_operator_what_goes_on(worked):
    with server("--max-running", 1, env=os.environ | {"ANYTIME_TOKEN": "sesame"}) as (process, url):
        planner = Client(url, token="sesame")
        job, _ = [planner.submit(anytime.load(WORKED | {"name": "a\nb\x1b"}), **ENDLESS) for _ in range(2)]
        assert health(url) == (200, {"status": "ok", "protocol": 1})
        assert health(url, BEARER)[1].items() >= {"running": 1, "queued": 1, "trouble": None}.items()
        planner.stop(job)
        log = log_until(process, "finished (stopped)")
    assert all(re.fullmatch(r"\d{4}-\d\d-\d\dT\S+ INFO [ -~]+", line) for line in log.splitlines())
    assert re.search(
        rf"listening on {url}.*job {job} submitted by 127.0.0.1:.*7 transceivers.*asked to stop", log, re.S
    )


async def test_a_log_that_nobody_reads_does_not_stall_the_server():
    with server() as (process, url):
        async with client(url) as socket:
            for _ in range(2000):  # Twice what a pipe holds.
                assert (await ask(socket, "nonsense", "error"))[0]["code"] == "bad_message"
        process.terminate()
        assert process.wait(PATIENCE) == 0
