"""What an operation decided or left out, kept for the user to read."""

from collections.abc import Callable, Iterable, Iterator

Progress = Callable[[str, int, int], None]
"""Told the step under way, how much of it is done, and its total (0 when unknown)."""


def no_progress(step: str, done: int, total: int) -> None:
    """For callers with no terminal."""


class Notes:
    """Notes by topic, each said once, in the order they arose."""

    def __init__(self) -> None:
        self.topics: dict[str, dict[str, None]] = {}
        self.passed_over: dict[str, None] = {}

    def pass_over(self, topic: str, text: str) -> None:
        """Of something that was not read or not checked. A report then does not say that there are no findings."""
        self.add(topic, text)
        self.passed_over[text] = None

    def add(self, topic: str, text: str) -> None:
        self.topics.setdefault(topic, {})[text] = None

    def __repr__(self) -> str:
        return "\n".join(f"{topic}: {text}" for topic, texts in self.topics.items() for text in texts) or "No notes."

    def __iter__(self) -> Iterator[str]:
        for texts in self.topics.values():
            yield from texts


def listing(names: Iterable[str], most: int = 6) -> str:
    """The first few of `names`, and how many more there are."""
    unique = list(dict.fromkeys(names))
    if len(unique) <= most:
        return ", ".join(unique)
    return f"{', '.join(unique[:most])} and {len(unique) - most:,} more"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
