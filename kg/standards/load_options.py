"""What every reader is told about the load it serves."""

from dataclasses import dataclass, field

from kg.errors import InputError, NotLoadable
from kg.notes import Notes
from kg.standards.dates import to_date


@dataclass
class LoadOptions:
    """`version` and `standard` stand in where a file does not say. `unreleased` lets unfinished drafts through.

    `study` is the study that a define or a specification workbook becomes. `templates` are the sponsor's, by study.
    """

    version: str | None = None
    standard: str | None = None
    unreleased: bool = False
    study: str | None = None
    notes: Notes = field(default_factory=Notes)
    version_used: bool = False
    templates: dict[str | None, dict[str, str]] = field(default_factory=dict)

    def given_version(self, missing: str, file: str, place: str | None = None, example: str = "3.4") -> str:
        if not self.version:
            raise NotLoadable(f"{missing}. Give it with --version, as in --version {example}.", file, place)
        self.version_used = True
        return self.version

    def given_date(self, missing: str, file: str, place: str | None = None) -> str:
        try:
            return to_date(self.given_version(missing, file, place, "2025-03-28"))
        except ValueError as fault:
            raise InputError(f"needs a date as --version, and {fault}", file) from fault
