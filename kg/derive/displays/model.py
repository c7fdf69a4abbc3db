"""A display as it is to be printed, whatever the format."""

from dataclasses import dataclass, field

_LONG = 24
PAGE_NUMBER = "\0"
"""Stands in a text for "Page 1 of 2"."""


@dataclass
class Entry:
    """`node` names what it is a result of, in the study's lineage."""

    text: str = ""
    about: str = ""
    node: str | None = None


@dataclass
class Line:
    """One that `starts` a block has room above it. One with no entries is a heading, and stays with the next."""

    label: str
    depth: int = 0
    entries: dict[int, Entry] = field(default_factory=dict)
    starts: bool = False


@dataclass
class Table:
    """The first head is over the labels. A listing's columns are all set left."""

    heads: list[str]
    lines: list[Line]
    is_listing: bool = False

    def runs(self) -> list[tuple[str | None, list[Line]]]:
        """On paper, a long block starts a page, and its heading is repeated with the heads."""
        blocks: list[list[Line]] = []
        for line in self.lines:
            blocks += [[]] * (not line.depth or not blocks)
            blocks[-1].append(line)
        found: list[tuple[str | None, list[Line]]] = []
        for first, *others in blocks:
            if len(others) > _LONG and not first.entries:
                found.append((first.label, others))
            elif found and found[-1][0] is None:
                found[-1][1].extend([first, *others])
            else:
                found.append((None, [first, *others]))
        return found

    def texts(self, line: Line) -> list[str]:
        return [line.label, *(line.entries.get(number, Entry()).text for number in range(len(self.heads) - 1))]

    @property
    def widths(self) -> list[float]:
        """Shares of the page, by the longest text of each column."""
        rows = [self.texts(line) for line in self.lines if line.entries or self.is_listing]
        words = [max(map(len, head.split()), default=0) for head in self.heads]
        own = [max(words[n], *(min(len(row[n]), 44) for row in rows), 6) + 3.0 for n in range(len(self.heads))]
        if not self.is_listing:
            own = [max(own[0] + 6, 30), *(max(width, 14) for width in own[1:])]
        return [width / sum(own) for width in own]


@dataclass
class Display:
    name: str
    header: list[str]
    titles: list[str]
    notes: list[str]
    footer: list[str]
    tables: list[Table] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)  # SVG


@dataclass
class Document:
    """An output. `stem` names its files, and `size` is its page's, in inches."""

    id: str
    title: str
    stem: str
    size: tuple[float, float]
    displays: list[Display]
