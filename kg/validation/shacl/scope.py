"""What a run looks at: the items that findings are wanted for, and the standards that they are checked against."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kg.store.releases import Entry, Registration, Release
from kg.validation.shacl.study_facts import FindingLocation


@dataclass(frozen=True)
class Scope:
    """`drafts` are items read from files; they stand in for the store's versions. `of_sponsor` adds its items."""

    as_of: str | None = None
    package: str | None = None
    ig: str | None = None
    ct: str | None = None
    drafts: Sequence[Entry] = ()
    study: str | None = None
    of_sponsor: bool = False
    without_define: bool = False

    @property
    def of_study(self) -> bool:
        return bool(self.study) or any(entry.release.kind == "study" for entry in self.drafts)


@dataclass
class ValidationInput:
    """`focus` is None where findings on anything are wanted."""

    title: str
    data: str
    against: list[Release]
    loaded: set[str]
    focus: set[str] | None
    items: int
    registrations: dict[str, Registration] = field(default_factory=dict)
    drafts: dict[str, Entry] = field(default_factory=dict)
    whereabouts: dict[str, FindingLocation] = field(default_factory=dict)  # of the nodes of a study
