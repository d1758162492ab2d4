"""Run the product as its users do: in processes, pipes and pseudo-terminals."""

import fcntl
import json
import os
import select
import struct
import subprocess
import sys
import termios
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import psutil
import pyte

ANYTIME = str(Path(sys.executable).with_name("anytime"))
PATIENCE = 90  # Only a broken test waits this long.


def command(*arguments, **options):
    return subprocess.run([ANYTIME, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE, **options)


@contextmanager
def running(*arguments, program=ANYTIME, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([program, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def server(*flags, **options):
    """A server's process and its URL. A `--port` among the flags replaces the free one."""
    with running("serve", "--port", 0, *flags, **options) as process:
        url = process.stdout.readline().strip()
        assert url, process.stderr.read()
        yield process, url


def health(url, headers=None):
    """The status and the body of a server's health route."""
    with closing(HTTPConnection(url.removeprefix("ws://"), timeout=PATIENCE)) as connection:
        connection.request("GET", "/health", headers=headers or {})
        response = connection.getresponse()
        return response.status, json.load(response)


def log_until(process, phrase):
    """A process's standard error, up to the first line with this phrase."""
    lines = []
    for line in process.stderr:
        lines.append(line)
        if phrase in line:
            return "".join(lines)
    raise AssertionError(f"the log ended: {lines}")


def events_until(process, wanted):
    """The JSON lines of a process, up to the first that is wanted."""
    events = []
    for line in process.stdout:
        events.append(json.loads(line))
        if wanted(events[-1]):
            return events
    raise AssertionError(f"the output ended: {process.stderr.read()}")


def engines(name="", parent=None):
    """The engines' processes under a process, by default this one."""
    found = []
    for child in psutil.Process(parent).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if f"anytime.engines {name}" in " ".join(child.cmdline()):
                found.append(child)
    return found


def outlives(process):
    """Whether a process that is not our child fails to end. Nobody may be there to reap it."""
    for _ in range(PATIENCE * 20):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            process.wait(0.05)
        except psutil.NoSuchProcess:
            return False
        except psutil.TimeoutExpired:
            continue
    return True


class Terminal:
    """A pseudo-terminal with the command in it, and an emulator of its screen."""

    def __init__(self, *arguments, size=(80, 24), **environment):
        self.master, self.slave = os.openpty()
        self.screen = pyte.Screen(*size)
        self.resize(*size)
        self.modes = termios.tcgetattr(self.slave)
        self.raw = b""
        self._stream = pyte.ByteStream(self.screen)
        inherited = {name: value for name, value in os.environ.items() if "COLOR" not in name}
        self.process = subprocess.Popen(
            [ANYTIME, *map(str, arguments)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env=inherited | {"TERM": "xterm-256color", "PYTHONIOENCODING": "utf-8"} | environment,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()
        os.close(self.slave)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def resize(self, columns, lines):
        self.screen.resize(lines, columns)
        self.screen.reset()
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("HHHH", lines, columns, 0, 0))

    def type(self, keys):
        os.write(self.master, keys.encode())

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None

    def wait_for(self, *phrases):
        deadline = time.monotonic() + PATIENCE
        while not all(phrase in self.text for phrase in phrases):
            assert time.monotonic() < deadline, f"waiting for {phrases}:\n{self.text}"
            assert select.select([self.master], [], [], 30)[0], f"waiting for {phrases}:\n{self.text}"
            chunk = os.read(self.master, 65536)
            self.raw += chunk
            self._stream.feed(chunk)
        return self.text
