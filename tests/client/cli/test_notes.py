"""What a spreadsheet holds that is not read is among a run's warnings."""

import json

from support.programs import command, server
from support.sheets import folder, typed

NOTE = 'net: sites.csv: columns that are not read: "Owner"'
QUICK = ("--method", "paper", "--iterations", 1)


def warnings(*arguments):
    events = map(json.loads, command(*arguments, "--json", check=True).stdout.splitlines())
    return [event["message"] for event in events if event["type"] == "warning"]


def test_a_run_and_a_check_warn_of_a_column_that_is_not_read():
    path = folder(typed(sites_D1="Owner"))
    assert warnings("solve", path, *QUICK) == [NOTE]
    assert json.loads(command("check", path, "--json").stdout)["warnings"] == [NOTE]


def test_a_later_watcher_on_a_server_is_warned_too():
    with server() as (_, url):
        started = command("solve", folder(typed(sites_D1="Owner")), *QUICK, "--server", url, "--detach", check=True)
        assert warnings("watch", started.stdout.strip(), "--server", url) == [NOTE]
