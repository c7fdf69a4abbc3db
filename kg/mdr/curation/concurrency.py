"""Whether a draft may follow what the store holds, or would undo a change that its maker has not seen."""

from dataclasses import dataclass

from kg.errors import Conflict
from kg.mdr.curation.differences import Value, differences, values_of
from kg.mdr.curation.files import Draft
from kg.mdr.curation.history import History
from kg.notes import listing
from kg.store.audit_trail import Event
from kg.store.releases import Registration

NEWEST = "newest"
DRAFTED, DISCARDING, RETIRING = "draft", "discard", "retire"


@dataclass(frozen=True)
class Standing:
    """`base` is the last version that the draft is known to stem from, and `unseen` the changes since."""

    history: History
    draft: Draft
    base: Registration | None
    unseen: list[Event]

    @classmethod
    def of(cls, history: History, draft: Draft, user: str) -> "Standing":
        """A file stems from its basedOn, or from what was last saved from that same file."""
        changes = {
            event.after[0]: event for event in history.events() if event.action in (DRAFTED, DISCARDING, RETIRING)
        }

        def is_source(version: Registration) -> bool:
            event = changes.get(version.release.graph)
            is_own = event and draft.working_copy and (event.user, event.working_copy) == (user, draft.working_copy)
            return bool(is_own) or version.release.version == draft.based_on

        position = max((n for n, version in enumerate(history.versions) if is_source(version)), default=-1)
        later = (changes.get(version.release.graph) for version in history.versions[position + 1 :])
        return cls(history, draft, history.versions[position] if position >= 0 else None, list(filter(None, later)))

    @property
    def is_stale(self) -> bool:
        """Whether it is a file that nobody has touched since the store moved on."""
        untouched = self.base and not differences(self.history.content(self.base), self.draft.content)
        return bool(self.unseen and self.draft.working_copy and untouched)

    def check(self) -> None:
        newest = self.history.last.release.version
        if not self.unseen or self.draft.takes_in in (NEWEST, newest) or self._has_their_changes():
            return
        last, what = self.unseen[-1], listing((one.name for event in self.unseen for one in event.differences), 5)
        told = f"changed the {self.history} at {last.time} ({last.reason}): {what}"
        if not self.base:
            told = f"saved the {self.history} at {last.time} ({last.reason}), and your version is not based on that one"
        advice = f"Nothing is stored. Take in that change, or base yours on version {newest}."
        raise Conflict(f"{last.user} {told}. {advice}", self.draft.file, self.draft.place)

    def _has_their_changes(self) -> bool:
        """As after a merge in git, which leaves basedOn as it was."""
        if not self.base or any(event.action != DRAFTED for event in self.unseen):
            return False
        base, theirs, mine = map(
            values_of, (self.history.content(self.base), self.history.content(), self.draft.content)
        )
        changed = (name for name in base | theirs if base.get(name) != theirs.get(name))
        return all(_keeps_change(base.get(name), theirs.get(name), mine.get(name)) for name in changed)


def _keeps_change(base: Value | None, theirs: Value | None, mine: Value | None) -> bool:
    """A text must be theirs to the letter. A list may have changes of mine beside theirs."""
    if mine == theirs:
        return True
    if isinstance(base, str) or isinstance(theirs, str) or isinstance(mine, str):
        return False
    was, now, wanted = (list(one or ()) for one in (base, theirs, mine))
    added, removed = set(now) - set(was), set(was) - set(now)
    may_reword_removed = bool(removed and set(wanted) - set(now))
    in_their_order = [one for one in wanted if one in now] == [one for one in now if one in wanted]
    return added <= set(wanted) and not removed & set(wanted) and not may_reword_removed and in_their_order
