"""Put a question to the person at the terminal."""

import sys

from anytime.reading import Question
from anytime_client.cli.display.streams import write_lines


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def ask(question: Question) -> str | None:
    """None at the end of the input. Choices have letters where a number could be the answer itself."""
    answers = [choice.answer for choice in question.choices]
    lettered = "number" in question.hint
    keys = [chr(ord("a") + n) if lettered else str(n + 1) for n in range(len(answers))]
    lines = ["", question.objection] if question.objection else [""]
    lines.append(question.wording)
    for key, choice in zip(keys, question.choices, strict=True):
        lines.append(f"  {key:>2}  {choice.answer}" + f"  ({choice.detail})" * bool(choice.detail))
    if question.hint:
        lines.append(f"  {'or type' if answers else 'Type'} {question.hint}")
    if question.default:
        lines.append(f"  Enter takes {question.default}")
    write_lines(lines)
    while True:
        try:
            typed = input("> ").strip()
        except EOFError:
            return None
        if answer := dict(zip(keys, answers, strict=True)).get(typed) or typed or question.default:
            return answer
        options = [f"{keys[0]} to {keys[-1]}" if len(keys) > 1 else keys[0]] if keys else []
        write_lines([f"This has no default. Type {', or '.join(filter(None, [*options, question.hint]))}."])
