"""Watch a job, running or finished: log each plan's vector to a CSV file, and plot each level. Needs matplotlib.

python log_and_plot.py ws://127.0.0.1:8765 JOB
"""

import csv
import sys

from matplotlib.figure import Figure

import anytime
from anytime_client import Client

url, job = sys.argv[1:]
levels: list[list[str]] = []
history: list[anytime.Improvement] = []

with Client(url).watch(job, plans=False) as run, open(f"{run.job}.csv", "w", buffering=1, newline="") as file:
    log = csv.writer(file)
    for event in run:
        if isinstance(event, anytime.Started):
            levels = event.levels  # After a change of priorities, the log goes on under a new heading.
            log.writerow(["seconds", "source", *map("+".join, levels)])
        elif isinstance(event, anytime.Improvement):
            history.append(event)
            log.writerow([event.elapsed, event.source, *event.vector])

# The last levels are plotted. An earlier plan's vector may be in another order, so count from its violations.
figure = Figure(figsize=(7, 1.1 * len(levels)), layout="constrained")
for level, axes in zip(levels, figure.subplots(len(levels), sharex=True), strict=True):
    counts = [sum(plan.violations[criterion] for criterion in level) for plan in history]
    axes.step([plan.elapsed for plan in history], counts, ".-", where="post", clip_on=False)
    axes.set_title("+".join(level), loc="left", fontsize=10)
    axes.set_ylim(0, max(*counts, 1) * 1.1)
    axes.locator_params("y", integer=True, nbins=2)
figure.supxlabel("seconds")
figure.savefig(f"{job}.png")
print(f"Wrote {job}.csv and {job}.png")
