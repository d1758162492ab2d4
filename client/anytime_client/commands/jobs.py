"""`anytime jobs`."""

from argparse import Namespace

from anytime.protocol import JobSummary
from anytime_client.remote.client import Client
from anytime_client.text import write_json, write_lines

_HEADINGS = ("JOB", "STATE", "SUBMITTED", "TIME", "BEST", "NAME")


def main(arguments: Namespace) -> int:
    jobs = Client(arguments.server, ca=arguments.tls_ca).jobs()
    if arguments.json:
        write_json(jobs)
    elif jobs:
        rows = [_HEADINGS, *map(_row, jobs)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        write_lines("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    else:
        write_lines(["No jobs. Start one with `anytime solve FILE --detach`."])
    return 0


def _row(job: JobSummary) -> tuple[str, ...]:
    limit = f"/{job.time_limit:g}" if job.time_limit is not None and job.ended is None else ""
    return (
        job.job,
        {"queued": f"queued #{job.position}", "finished": job.reason}.get(job.state) or job.state,
        f"{job.submitted.astimezone():%m-%d %H:%M}",
        f"{job.elapsed:.0f}{limit} s",
        " ".join(map(str, job.vector or "-")),
        job.name,
    )
