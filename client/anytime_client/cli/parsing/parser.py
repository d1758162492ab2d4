"""An argument parser that suggests the likely fix for a mistyped command or flag."""

from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from anytime.phrases import nearest, show
from anytime_client.cli import BAD_INPUT
from anytime_client.cli.display.streams import write_lines, write_stderr

AddArgument = Callable[..., Action]


class Parser(ArgumentParser):
    """It records its commands and flags as they are added, since argparse has no public list of them.

    Add a group's flags through `group` or `one_of`, so that they are recorded too.
    """

    def __init__(self, **settings: Any) -> None:
        self._commands: dict[str, Parser] = {}
        self._flags: list[str] = []
        super().__init__(allow_abbrev=False, **settings)

    def commands(self) -> dict[str, "Parser"]:
        return self._commands

    def flags(self) -> list[str]:
        return self._flags

    def add_commands(self) -> Callable[[str, str], "Parser"]:
        """Returns a function that adds a command, given its name and purpose."""
        subparsers = self.add_subparsers(title="commands", metavar="COMMAND", required=True)

        def add_command(name: str, purpose: str) -> Parser:
            self._commands[name] = subparsers.add_parser(name, help=purpose, description=purpose)
            return self._commands[name]

        return add_command

    def add_argument(self, *names: str, **settings: Any) -> Action:
        return self._recording(super().add_argument)(*names, **settings)

    def group(self, title: str, description: str | None = None, *, defaults: bool = True) -> AddArgument:
        """Add flags under a title in the help. Without `defaults`, one that is not given is absent from the result."""
        group = self.add_argument_group(title, description, argument_default=None if defaults else SUPPRESS)
        return self._recording(group.add_argument)

    def one_of(self) -> AddArgument:
        """Add flags that exclude each other."""
        return self._recording(self.add_mutually_exclusive_group().add_argument)

    def _recording(self, add: AddArgument) -> AddArgument:
        def add_and_record(*names: str, **settings: Any) -> Action:
            self._flags += [name for name in names if name.startswith("-")]
            return add(*names, **settings)

        return add_and_record

    def parse_command(self, words: Sequence[str]) -> Namespace:
        commands = self.commands()
        if not words:
            write_stderr(self.format_help().splitlines())
            self.exit(BAD_INPUT)
        if words[0] == "help":
            words = [*words[1:2], "--help"]
        if words[0] not in commands and not words[0].startswith("-"):
            self.error(f"unknown command {show(words[0])}{_did_you_mean(nearest(words[0], commands))}")
        arguments, extra = self.parse_known_args(words)
        if extra:
            commands.get(words[0], self).refuse(extra)
        if "slip" in arguments:
            commands[words[0]].error(arguments.slip)
        return arguments

    def refuse(self, extra: Sequence[str]) -> NoReturn:
        flags = self.flags()
        unknown = next((word.partition("=")[0] for word in extra if word.startswith("-")), None)
        meant = unknown and next((f for f in flags if f.startswith(unknown)), nearest(unknown, flags))
        self.error(f"unrecognized arguments: {' '.join(extra)}{_did_you_mean(meant)}")

    def print_help(self, file: object = None) -> None:
        """argparse's own ignores a failure to write."""
        write_lines(self.format_help().splitlines())

    def error(self, message: str) -> NoReturn:
        """Without argparse's list of every flag, under which the message would be lost."""
        write_stderr([f"{self.prog}: error: {message}", f"See `{self.prog} --help`."])
        self.exit(BAD_INPUT)


def _did_you_mean(word: str | None) -> str:
    return f"; did you mean {word}?" if word else ""
