"""Looking into the store: what it holds, and finding and comparing items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from kg.errors import InputError
from kg.files.output import Sheet
from kg.notes import count
from kg.operations.arguments import Date, Names, choice, date, names
from kg.operations.results import Records, Result
from kg.operations.session import Session

if TYPE_CHECKING:
    from kg.mdr.diff.comparison import Change
    from kg.mdr.diff.diff import Diff
    from kg.mdr.search.search import Hit
    from kg.mdr.search.show import Card
    from kg.mdr.search.status import ReleaseStatus


@dataclass(kw_only=True, repr=False, eq=False)
class StoreStatus(Records["ReleaseStatus"]):
    """The loaded releases. `current` counts what the current view holds, by kind."""

    records: "list[ReleaseStatus]"
    format: int
    current: dict[str, int]


@dataclass(kw_only=True, repr=False, eq=False)
class Hits(Records["Hit"]):
    """`total` counts those beyond the limit too."""

    records: "list[Hit]"
    total: int


@dataclass(kw_only=True, repr=False, eq=False)
class Changes(Result):
    diff: "Diff"

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.mdr.diff.reports import DIFF_FORMATS

        return DIFF_FORMATS

    @property
    def changes(self) -> "list[Change]":
        return self.diff.changes

    @property
    def summary(self) -> str:
        return f"From {self.diff.old} to {self.diff.new}: {count(len(self.changes), 'change')}"

    def table(self) -> Sheet:
        from kg.mdr.diff.reports import diff_sheet

        return diff_sheet(self.diff)

    def _render(self, form: str) -> bytes:
        from kg.mdr.diff.reports import diff_bytes

        return diff_bytes(self.diff, form, whole=True)

    def brief(self) -> str:
        """As text, with only the first of many changes."""
        from kg.mdr.diff.reports import diff_bytes

        return diff_bytes(self.diff, "text").decode()


class Searching(Session):
    def status(self) -> StoreStatus:
        """What is loaded."""
        from kg.mdr.search.status import ReleaseStatus, store_status

        with self._store() as store:
            status = store_status(store)
        result: StoreStatus = StoreStatus.of(
            "Releases", ReleaseStatus, status.releases, format=status.format, current=status.current
        )
        if not status.releases:
            result.notes.add("Store", f"{self.location} is empty, or is not there yet.")
        return result

    def search(self, text: str, *, kinds: Names = (), limit: int = 25) -> Hits:
        """Finds items by name, synonym, code or submission value, the best match first."""
        from kg.mdr.search.references import KINDS
        from kg.mdr.search.search import Hit, search

        if limit < 1:
            raise InputError("the limit must be 1 or more")
        wanted = [choice("a kind", kind, KINDS) for kind in names(kinds)]
        with self._store() as store:
            store.require_content()
            hits, total = search(store.current, text, wanted, limit)
        result: Hits = Hits.of("Hits", Hit, hits, total=total)
        return result

    def show(self, id: str, *, as_of: Date = None) -> "Records[Card]":
        """Each item that goes by this id, such as C25298, SYSBP, VSRESU.mmHg or VS.VSORRES."""
        from kg.mdr.search.show import find_cards

        with self._store() as store:
            cards = find_cards(store, id, date(as_of))
        rows = [[card.kind, card.id, name, value] for card in cards for name, value in card.facts.items()]
        return Records(records=cards, sheet=Sheet(id, ("kind", "id", "property", "value"), rows))

    def diff(
        self, what: Literal["ct", "library", "ig", "study"], old: str, new: str, *, standard: str | None = None
    ) -> Changes:
        """What changed between two CT releases, dates of the library, versions of an IG, or studies (ID or ID@2)."""
        from kg.mdr.diff.diff import diff_of

        if choice("what", what, ("ct", "library", "ig", "study")) in ("library", "study") and standard:
            raise InputError("--standard goes with ct and ig only.")
        with self._store() as store:
            return Changes(diff=diff_of(store, what, str(old), str(new), standard))
