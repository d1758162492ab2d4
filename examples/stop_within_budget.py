"""Stop as soon as a plan serves everyone and its purchases fit a budget, and save that plan.

python stop_within_budget.py ws://127.0.0.1:8765 network.json 6
"""

import sys

import anytime
from anytime_client import Client

url, path, budget = sys.argv[1], sys.argv[2], int(sys.argv[3])


def fits(plan: anytime.Incumbent) -> bool:
    counts = plan.violations
    return counts["dropped"] == counts["unserved"] == 0 and counts["purchase"] <= budget


with Client(url).solve(anytime.load(path), time_limit=60) as run:
    # Leaving the block stops the job. A later plan might buy more, to gain on a higher level.
    found = next((event for event in run if isinstance(event, anytime.Incumbent) and fits(event)), None)

if found is None:
    sys.exit(f"No plan fits the budget. The best one has {run.best.violations}.")
anytime.save_plan(found.plan, "within-budget.plan.json")
print(f"Plan {found.seq} buys {found.violations['purchase']} of {budget}; saved in within-budget.plan.json")
