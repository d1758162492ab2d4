"""Read the command line, and meet a slip in it with the likely fix."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import NoReturn

from anytime.phrases import nearest, show
from anytime_client.cli import BAD_INPUT
from anytime_client.cli.display.streams import say_aside


class Parser(ArgumentParser):
    """Its commands' parsers are of this class too. The list of a parser's `_actions` has no public name."""

    def commands(self) -> dict[str, "Parser"]:
        return next(action.choices for action in self._actions if isinstance(action.choices, dict))

    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def parse_command(self, words: Sequence[str]) -> Namespace:
        commands = self.commands()
        if not words:
            say_aside(self.format_help().splitlines())
            self.exit(BAD_INPUT)
        if words[0] == "help":
            words = [*words[1:2], "--help"]
        if words[0] not in commands and not words[0].startswith("-"):
            self.error(f"unknown command {show(words[0])}{_did_you_mean(nearest(words[0], commands))}")
        arguments, extra = self.parse_known_args(words)
        if extra:
            commands.get(words[0], self).refuse(extra)
        return arguments

    def refuse(self, extra: Sequence[str]) -> NoReturn:
        flags = self.flags()
        unknown = next((word.partition("=")[0] for word in extra if word.startswith("-")), None)
        meant = unknown and next((f for f in flags if f.startswith(unknown)), nearest(unknown, flags))
        self.error(f"unrecognized arguments: {' '.join(extra)}{_did_you_mean(meant)}")

    def error(self, message: str) -> NoReturn:
        """Without argparse's list of every flag, under which the message would be lost."""
        say_aside([f"{self.prog}: error: {message}", f"See `{self.prog} --help`."])
        self.exit(BAD_INPUT)


def _did_you_mean(word: str | None) -> str:
    return f"; did you mean {word}?" if word else ""
