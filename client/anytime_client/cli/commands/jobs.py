"""The commands that manage a server's jobs: `anytime jobs`, `stop`, `reprioritize` and `remove`."""

from argparse import Namespace
from datetime import UTC, datetime

import trio

from anytime.errors import bad_input
from anytime.model.level_text import parse_priorities
from anytime.protocol import JobSummary, Removed
from anytime_client.cli.display.lines import HOW_TO_SAVE, failure_lines, summary
from anytime_client.cli.display.streams import write_json, write_lines, write_stderr
from anytime_client.cli.display.watched_job import JobState
from anytime_client.cli.display.wording import in_a_row
from anytime_client.cli.outputs import given_outputs
from anytime_client.cli.watching.saving import export_best, problem_of
from anytime_client.remote.address import address_of
from anytime_client.remote.client import Client
from anytime_client.remote.connection import ServerError
from anytime_client.remote.run import reprioritize_job, stop_job

_JOB_HEADINGS = ("JOB", "STATE", "SUBMITTED", "TIME", "BEST", "NAME")
_DAY = 24 * 3600


def run_jobs(arguments: Namespace) -> int:
    jobs = Client(arguments.server, ca=arguments.tls_ca).jobs()
    if arguments.json:
        write_json(jobs)
    elif jobs:
        rows = [_JOB_HEADINGS, *map(_job_row, jobs)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        write_lines("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    else:
        write_lines(["No jobs. Start one with `anytime solve FILE --detach`."])
    return 0


def _job_row(job: JobSummary) -> tuple[str, ...]:
    limit = f"/{job.time_limit:g}" if job.time_limit is not None and job.ended is None else ""
    return (
        job.job,
        {"queued": f"queued #{job.position}", "finished": job.reason}.get(job.state) or job.state,
        f"{job.submitted.astimezone():%m-%d %H:%M}",
        f"{job.elapsed:.0f}{limit} s",
        " ".join(map(str, job.sums or job.vector or "-")),
        job.name,
    )


def run_stop(arguments: Namespace) -> int:
    outputs = given_outputs(arguments.output)
    state, address = JobState(), address_of(arguments.server, ca=arguments.tls_ca)
    finished = trio.run(stop_job, address, arguments.job, arguments.reconnect, state.add)
    if outputs:
        outputs.plan.save(finished.plan)
        if outputs.export:
            export_best(state, problem_of(arguments.job, address), (), outputs.export)
    write_stderr(failure_lines(state))
    if arguments.json:
        write_json([finished])
    else:
        write_lines([*summary(state, with_warnings=True), outputs.saved() if outputs else HOW_TO_SAVE])
    return 0


def run_reprioritize(arguments: Namespace) -> int:
    trio.run(reprioritize_job, address_of(arguments.server, ca=arguments.tls_ca), arguments.job, arguments.priorities)
    write_lines([f"Job {arguments.job} goes on under: {in_a_row(parse_priorities(arguments.priorities))}"])
    return 0


def run_remove(arguments: Namespace) -> int:
    if bool(arguments.jobs) == (arguments.older_than is not None):
        raise bad_input("anytime", "name the jobs, or give --older-than DAYS, but not both", place="remove")
    client, now = Client(arguments.server, ca=arguments.tls_ca), datetime.now(UTC)
    jobs = arguments.jobs or [
        job.job
        for job in client.jobs()
        if job.ended and (now - job.ended).total_seconds() >= arguments.older_than * _DAY
    ]
    if not (jobs or arguments.json):
        write_lines(["No finished job is that old."])
    refusals = []
    for job in dict.fromkeys(jobs):
        try:
            client.remove(job)
        except ServerError as error:
            refusals.append(str(error))
            if error.code not in ("unknown_job", "unfinished"):
                break
        else:
            _report_removal(job, arguments.json)
    if refusals:
        raise ServerError("\n".join(refusals))
    return 0


def _report_removal(job: str, as_json: bool) -> None:
    if as_json:
        write_json([Removed(job)])
    else:
        write_lines([f"Removed {job}"])
