"""Faults in what the user gave: each is one message with file, place and cause."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(Exception):
    """Bad input or usage. The command line prints it and exits with 2."""

    def __init__(self, cause: str, file: str | None = None, place: str | None = None) -> None:
        self.cause, self.file, self.place = cause, file, place
        where = ", ".join(part for part in (file, place) if part)
        super().__init__(f"{where}: {cause}" if where else cause)


class NotLoadable(InputError):
    """A sound file that cannot be loaded as it stands. Named, it is an error; met in a folder, it is skipped."""


class Denied(InputError):
    """The token or the role does not allow it."""


class Missing(InputError):
    """There is no such item, or none that the user may see."""


class Conflict(InputError):
    """It would undo what someone else has done meanwhile, or does not fit the item's state."""


class Damaged(InputError):
    """The store's files are not as they were written, so nothing is read from it or written to it."""

    def __init__(self, damage: str, store: str) -> None:
        self.damage = damage
        advice = "Run `kg repair`, which goes back to the newest whole state or says which backup command to use."
        super().__init__(f"the store is damaged: {damage}. Nothing was changed. {advice}", store)


def together(faults: Sequence[InputError], most: int = 200) -> InputError:
    """Several faults of one file as one error, a line for each cause, so that all can be corrected in one go."""
    distinct = list({str(fault): fault for fault in faults}.values())
    if len(distinct) == 1:
        return distinct[0]
    places: dict[str, list[str]] = {}
    for fault in distinct[:most]:
        places.setdefault(fault.cause, []).append(fault.place or "the file")
    lines = [f"{'; '.join(own)}: {cause}" for cause, own in places.items()]
    lines += [f"and {len(distinct) - most:,} more"] if len(distinct) > most else []
    start = f"has {len(distinct):,} faults:"
    return InputError(f"{start} {lines[0]}" if len(lines) == 1 else "\n  ".join([start, *lines]), distinct[0].file)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the closest of `known`, or nothing."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), folded, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(folded[name] for name in close)}?" if close else ""
