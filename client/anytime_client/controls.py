"""What a watcher can do to a job, and the keys that end a watch."""

from collections.abc import Callable
from dataclasses import dataclass

from anytime.model.priorities import Levels


@dataclass
class Controls:
    stop: Callable[[], None]
    reprioritize: Callable[[Levels], None]
    leave: Callable[[], None] | None = None  # A job on the command's own server cannot outlive it.
    owner: bool = True  # This command started the job.
    stopping: bool = False

    def quit(self) -> None:
        """For q, signals and a lost terminal: stop one's own job, and leave another's."""
        (self.stop if self.owner or self.leave is None else self.leave)()

    def press(self, key: str) -> None:
        if action := {"q": self.quit, "s": self.stop, "d": self.leave}.get(key.lower()):
            action()

    def hints(self, short: bool) -> list[tuple[str, str]]:
        """Each key worth showing, and what it does."""
        if self.leave is None:
            return [("q", "stop" if short else "stop and save")]
        return [("q", "stop"), ("d", "leave")] if self.owner else [("q", "leave"), ("s", "stop")]
