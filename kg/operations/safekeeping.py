"""The audit trail, backups and repair."""

import gzip
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, cast

from kg.errors import Damaged, InputError
from kg.files.output import json_bytes, replacing
from kg.notes import count
from kg.operations.arguments import Date, PathLike, date
from kg.operations.results import Records
from kg.operations.session import Session

if TYPE_CHECKING:
    from kg.store.audit_trail import Event
    from kg.store.repair import Repair


@dataclass(kw_only=True, repr=False, eq=False)
class AuditTrail(Records["Event"]):
    """The events, oldest first. As a table it has a row for each value that changed."""

    records: "list[Event]"

    @property
    def summary(self) -> str:
        return count(len(self), "event")

    def _render(self, form: str) -> bytes:
        from kg.mdr.curation.reports import event_record

        return json_bytes({"events": list(map(event_record, self))}) if form == "json" else super()._render(form)


@dataclass(frozen=True)
class Restored:
    """`token` is the admin's new one, if that was asked for."""

    quads: int
    token: str | None


class Safekeeping(Session):
    def audit(
        self, item: str | None = None, *, study: str | None = None, user: str | None = None, since: Date = None
    ) -> AuditTrail:
        """Who changed what, when and why: everything, one item of the sponsor's, or one study."""
        from kg.mdr.curation.reports import trail, trail_sheet

        with self._store() as store:
            events = trail(store, item, study, user, date(since))
        return AuditTrail(records=events, sheet=trail_sheet(events))

    def backup(self, path: PathLike | None) -> int:
        """Writes the whole store, with its users and audit trail, as N-Quads, and gives the number of quads.

        A name that ends in .gz is compressed. With no path it goes to standard output.
        """
        from kg.store.backup import write_backup

        target = Path(path) if path else None
        with self._store() as store:
            self._require_admin(store)
            if not store.path:
                raise InputError("the store is empty, so there is nothing to back up", str(self.location))
            with replacing(target) as file:
                if not (target and target.suffix == ".gz"):
                    return write_backup(store, file)
                with gzip.GzipFile("", "wb", 3, file, mtime=0) as compressed:
                    return write_backup(store, cast(BinaryIO, compressed))

    def restore(self, backup: PathLike, *, new_token_for: str | None = None) -> Restored:
        """Fills this store, which must be new, from a backup. `new_token_for` is an admin who has lost all tokens."""
        from kg.mdr.curation.restoring import restore

        return Restored(*restore(self.location, Path(backup), new_token_for))

    def repair(self) -> "Repair":
        """Verifies the store's files, and goes back to its newest whole state if it is damaged."""
        from kg.store.opening import folder_of
        from kg.store.repair import repair

        if not self._role:
            return repair(folder_of(self.location))
        with suppress(Damaged), self._store() as store:  # a damaged store cannot say who its users are
            self._require_admin(store)
        return replace(repair(folder_of(self.location)), last_change=None)
