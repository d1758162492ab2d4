"""Run two sets of priorities side by side, and compare their best plans.

python race_priorities.py ws://127.0.0.1:8765 network.json 20
"""

import sys

import trio

import anytime
from anytime_client import AsyncClient

RIVALS = {
    "buy least": ["purchase", "upgrade", "locality", "safety", "reconnection", "margin"],
    "move least": ["reconnection", "locality", "safety", "purchase", "upgrade", "margin"],
}

client, problem, seconds = AsyncClient(sys.argv[1]), anytime.load(sys.argv[2]), float(sys.argv[3])
results: dict[str, dict[str, int]] = {}


async def race(name: str) -> None:
    async with client.solve(problem, priorities=RIVALS[name], time_limit=seconds) as run:
        async for event in run:
            if isinstance(event, anytime.Incumbent):
                print(f"{event.elapsed:6.2f} s  {name:<10}  {event.vector}")
    results[name] = run.best.violations


async def main() -> None:
    async with trio.open_nursery() as nursery:
        for name in RIVALS:
            nursery.start_soon(race, name)


trio.run(main)
print(f"\n{'':<12}", *(f"{name:>11}" for name in RIVALS))
for criterion in results["buy least"]:
    print(f"{criterion:<12}", *(f"{results[name][criterion]:>11}" for name in RIVALS))
