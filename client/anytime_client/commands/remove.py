"""`anytime remove`."""

from argparse import Namespace
from datetime import UTC, datetime

from anytime.errors import bad_input
from anytime.protocol import Removed
from anytime_client.remote.client import Client
from anytime_client.remote.connection import ServerError
from anytime_client.text import write_json, write_lines

_DAY = 24 * 3600


def main(arguments: Namespace) -> int:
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
            _report(job, arguments.json)
    if refusals:
        raise ServerError("\n".join(refusals))
    return 0


def _report(job: str, as_json: bool) -> None:
    if as_json:
        write_json([Removed(job)])
    else:
        write_lines([f"Removed {job}"])
