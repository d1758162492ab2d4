import json
from typing import get_args

import pytest
from jsonschema import Draft202012Validator

import anytime
from anytime.io.schemas import schemas
from anytime.protocol import Reply, Request, encode
from anytime_server.endpoint import open_server
from anytime_server.limits import Limits
from support.operator_problems import operator_data, random_operator_problem
from support.problems import DEMO, ROOT, ctr, data, plan, random_problem, trx
from support.ruled_problems import random_ruled_problem, ruled_data
from support.wire import ENDLESS, WORKED, ask, client

PUBLISHED = {path.name: json.loads(path.read_text()) for path in (ROOT / "docs" / "schemas").iterdir()}


def validator(name):
    Draft202012Validator.check_schema(PUBLISHED[f"{name}.json"])
    return Draft202012Validator(PUBLISHED[f"{name}.json"])


def tags(union):
    return {kind.__struct_config__.tag for kind in get_args(union)}


def test_the_published_schemas_are_current():
    assert schemas() == PUBLISHED, "run `make schemas`"


def test_the_protocol_page_names_every_message():
    page = (ROOT / "docs" / "protocol.md").read_text()
    assert [tag for tag in tags(Request | Reply) if f"`{tag}`" not in page] == []


def test_problems_fit_their_schema_and_faulty_ones_do_not():
    schema = validator("problem")
    nulls = data([ctr("c", 0.5, safety_margin=None)], [trx("t", 1, pinned=None)], name=None)
    drawn = [json.loads(encode(random_problem(seed))) for seed in range(20)]
    for problem in [WORKED, json.loads(DEMO.read_text()), nulls, *drawn]:
        schema.validate(problem)
    faulty = [data([ctr("c", "1")]), data([ctr("c", -1)]), data(periods=0), data(peroids=1), data(format="other")]
    assert not any(map(schema.is_valid, faulty))


def test_each_version_has_its_own_schema():
    first, second, request = validator("problem"), validator("problem-2"), validator("request")
    for seed in range(10):
        problem = json.loads(encode(random_operator_problem(seed)))
        second.validate(problem)
        request.validate({"type": "solve", "problem": problem})
    newer = [{"budget": 1}, {"controllers": [ctr("c", {"trx": 1})]}, {"transceivers": [trx("t", 1, release=None)]}]
    for fields in newer:
        second.validate(operator_data(**fields))
        assert not first.is_valid(data(**fields))
        assert not request.is_valid({"type": "solve", "problem": data(**fields)})
    assert not any(map(second.is_valid, [data(), operator_data(budget=0.5), operator_data(peroids=1)]))


def test_only_version_3_has_rules_and_levels():
    third, request = validator("problem-3"), validator("request")
    for seed in range(10):
        problem = json.loads(encode(random_ruled_problem(seed)))
        third.validate(problem)
        request.validate({"type": "solve", "problem": problem})
    newer = [
        {"rules": [{"rule": "freeze", "sites": None}]},
        {"baseline": json.loads(encode(plan()))},
        {"priorities": [{"count": "cost", "within": 2.5}]},
        {"sites": [{"id": "s", "area": "A", "cluster": "x"}]},
    ]
    for fields in newer:
        third.validate(ruled_data(**fields))
        for name, older in [("problem", data(**fields)), ("problem-2", operator_data(**fields))]:
            assert not validator(name).is_valid(older)
            assert not request.is_valid({"type": "solve", "problem": older})
    faulty = [{"rule": "never"}, {"rule": "freeze", "period": 1}, {"rule": "freeze", "sites": []}, {"rule": "ban"}]
    assert not any(third.is_valid(ruled_data(rules=[rule])) for rule in faulty)


@pytest.mark.usefixtures("warm")
async def test_every_type_of_message_fits_its_schema():
    sent, received = [], []

    async def say(until, **message):
        sent.append(message)
        received.extend(await ask(socket, message, until))
        return received[-1]

    async with open_server(limits=Limits(running=1)) as url, client(url) as socket:
        start = json.loads(encode(plan(("t", 1, "c"), buy=[("c", "m", "A", 1)])))
        late = data([], [trx("t", 1)])
        first = (await say("incumbent", type="solve", problem=late, options=ENDLESS | {"start": start}, key="k"))["job"]
        second = (await say("queued", type="solve", problem=WORKED, plans=False))["job"]
        await say("queued", type="reprioritize", job=second, priorities=["upgrade", ["safety", "reconnection"]])
        await say("criteria_list", type="criteria")
        await say("job_list", type="jobs")
        await say("finished", type="stop", job=first)
        received += await ask(socket, None, "finished")
        await say("finished", type="watch", job=second, after=1)
        best = (await say("fetched", type="fetch", job=second))["incumbent"]["plan"]
        fetched = (await say("job_problem", type="problem", job=second))["problem"]
        await say("imported", type="import", files=[{"name": "cells.csv", "data": "YSxiCjEsMgo="}])
        await say("imported", type="import", demo=True, answers={})
        await say("exported", type="export", job=second, kind="plan")
        await say("explained", type="explain", job=second, ids=[best["connections"][0]["transceiver"]])
        await say("removed", type="remove", job=second)
        await say("error", type="remove", job=second)
    validator("plan").validate(best)
    assert anytime.load(fetched) == anytime.load(WORKED)
    for name, union, messages in [("request", Request, sent), ("reply", Reply, received)]:
        assert {message["type"] for message in messages} == tags(union)
        assert list(filter(validator(name).is_valid, messages)) == messages
