import json
import os
from pathlib import Path

import pytest

import anytime
from anytime.model.plan import Connection, Plan, Purchase, Upgrade

PLAN = Plan([Purchase("n", "m", "Rhône", 2, 1)], [Upgrade("c", 1)], [Connection("t", 1, None, "c")], {"margin": 1})


def test_a_saved_plan_opens_whole():
    anytime.save_plan(PLAN, "plan.json")
    assert anytime.load_plan("plan.json") == PLAN
    assert json.loads(Path("plan.json").read_bytes())["format"] == "anytime-plan/1"
    assert os.listdir() == ["plan.json"]


def test_a_plan_may_carry_unknown_fields():
    plan = {"format": "anytime-plan/1", "note": 1, "purchases": [], "connections": []}
    Path("plan.json").write_text(json.dumps(plan | {"upgrades": [{"controller": "c", "period": 1, "by": "x"}]}))
    assert anytime.load_plan("plan.json") == Plan([], [Upgrade("c", 1)], [])


def test_a_failed_write_leaves_the_old_plan(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(anytime.InputError, match="No space left"):
        anytime.save_plan(PLAN, "plan.json")
    assert (os.listdir(), Path("plan.json").read_text()) == (["plan.json"], "old")


def test_a_link_and_permissions_survive():
    Path("real.json").touch(mode=0o600)
    Path("link.json").symlink_to("real.json")
    anytime.save_plan(PLAN, "link.json")
    assert anytime.load_plan("real.json") == PLAN
    assert Path("real.json").stat().st_mode & 0o777 == 0o600


def test_only_a_regular_file_is_replaced():
    os.mkfifo("pipe")
    with pytest.raises(anytime.InputError, match="folder or a device"):
        anytime.save_plan(PLAN, "pipe")
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize("name", ["t", 'a}, {"b', "a}, {"])
def test_each_action_has_one_line_whatever_its_names(name):
    plan = Plan([], [], [Connection(name, 1, "c"), Connection("u", 2, name)])
    anytime.save_plan(plan, "plan.json")
    assert anytime.load_plan("plan.json") == plan
    assert [line.count('"period"') for line in Path("plan.json").read_text().splitlines() if "period" in line] == [1, 1]
