"""`anytime check`, on plans that were made for other figures, periods or priorities."""

import json
from decimal import Decimal

from msgspec.structs import replace

import anytime
from anytime.model.level import Level
from support.problems import ctr, plan, problem, trx
from support.programs import command
from support.ruled_problems import ruled_problem


def forecast(load, count=2, **fields):
    controllers = [ctr(f"c{n}", 10, safety_margin=0.8) for n in range(count)]
    return problem(controllers, [trx(f"t{n}", load, f"c{n}") for n in range(count)], **fields)


def check(network, given, *flags):
    anytime.save_problem(network, "in.json")
    anytime.save_plan(given, "plan.json")
    result = command("check", "in.json", "plan.json", *flags)
    return result.returncode, result.stdout


APPROVED = replace(plan(), violations=anytime.check(forecast(9), plan()).violations)


def test_stale_counts_come_with_the_new_ones_and_the_way_on():
    status, output = check(forecast(5), APPROVED)
    assert status == 1
    assert '"violations" gives 2 for margin, but the count is 0\n' in output
    assert "its vector is [0, 0, 0, 0, 0, 0, 0, 0]" in output
    assert output.endswith("anytime solve in.json --start plan.json\n")


def test_every_broken_rule_is_listed_once_up_to_a_limit():
    errors = json.loads(check(forecast(11, 103, periods=2), APPROVED, "--json")[1])["errors"]
    assert errors[:2] == [f"periods 1 and 2: c{n} carries 11, over its capacity of 10" for n in range(2)]
    assert errors[100:] == ["and 3 more; check that it is this problem's plan"]


def test_a_plan_for_other_periods_is_invalid():
    network = ruled_problem(periods=2, period_names=["Q2", "Q3"])
    assert check(network, replace(plan(), period_names=["Q1", "Q2"])) == (
        1,
        "plan.json: invalid: the plan is for Q1 to Q2, but the problem is for Q2 to Q3\n"
        "To mend it for this problem, run: anytime solve in.json --start plan.json\n",
    )


def test_the_plans_own_priorities_rank_it_unless_the_flag_gives_others():
    tolerant = replace(APPROVED, priorities=[Level("margin", 3, Decimal(50))])
    status, output = check(forecast(9), tolerant)
    assert (status, "vector [0, 0, 0]" in output) == (0, True)
    assert "margin within 50% 2 (meets its goal of 3)" in " ".join(output.split())
    scored = json.loads(check(forecast(9), tolerant, "--priorities", "overload", "--json")[1])
    assert (scored["valid"], scored["vector"], len(scored["violations"])) == (True, [0, 0, 20], 15)
