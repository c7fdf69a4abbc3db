"""Codelists and terms of one release, fetched as they are asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from kg.notes import Notes
from kg.rdf.names import iri
from kg.standards.ct.records import Codelist, Term
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.store.views import View

_UNITS = "C71620"


def choose_release(store: Snapshot, version: str | None, date: str | None, notes: Notes) -> Release | None:
    """That SDTM CT release; else the newest up to `date`; else the earliest after it."""
    if version:
        return store.release("terminology", "SDTM", version)
    loaded = store.series("terminology", "SDTM")
    earlier = [release for release in loaded if not date or release.version <= date]
    if loaded and not earlier:
        notes.add("Terminology", f"No SDTM CT as early as {date} is loaded; {loaded[0]} is used.")
        return loaded[0]
    return earlier[-1] if earlier else None


class Lookup:
    def __init__(self, view: View, release: Release) -> None:
        self.view, self.release = view, release
        self._codelists: dict[tuple[str, str], Codelist | None] = {}
        self._terms: dict[tuple[str, str], Term | None] = {}
        self._whole: dict[str, list[Term]] = {}
        self._prepared: dict[str, dict[str, list[Any]] | None] = {}

    def codelist(self, code: str | None) -> Codelist | None:
        """The codelist without its terms."""
        return self._codelist("code", code) if code else None

    def named(self, short_name: str | None) -> Codelist | None:
        return self._codelist("short_name", short_name) if short_name else None

    def absence(self, short_name: str) -> str:
        """A sentence on why there is no such codelist, where that is known."""
        return ""

    def terms(self, code: str) -> list[Term]:
        if code not in self._whole:
            rows = self.view.kept_rows("codelist-terms", "codelist", iri("codelist", code))
            self._whole[code] = list(map(_term, rows))
        return self._whole[code]

    def by_code(self, codelist: str | None, code: str | None) -> Term | None:
        return next((term for term in (self.terms(codelist) if codelist else ()) if term.code == code), None)

    def called(self, codelist: str, text: str) -> Term | None:
        """The term with that submission value or code; else the only one that has it as a name, in any case."""
        terms = self.terms(codelist)
        exact = [term for term in terms if text in (term.submission_value, term.code)]
        named = [
            t for t in terms if text.casefold() in (t.submission_value.casefold(), (t.preferred_term or "").casefold())
        ]
        if codelist == _UNITS:  # mU is not MU
            named = [term for term in named if text.casefold() == (term.preferred_term or "").casefold()]
        return exact[0] if exact else named[0] if len(named) == 1 else None

    def find(self, code: str, values: Iterable[str]) -> dict[str, Term]:
        """Those of `values` that are terms of the codelist."""
        values = list(values)
        self.prefetch(code, values)
        return {value: term for value in values if (term := self._terms[code, value])}

    def prefetch(self, code: str, values: Iterable[str]) -> None:
        """One query for values that will be asked about one by one."""
        if new := [value for value in values if (code, value) not in self._terms]:
            self._terms |= {(code, value): None for value in new}
            self._terms |= {(code, term.submission_value): term for term in map(_term, self._rows(code, new))}

    def _rows(self, code: str, values: list[str]) -> Iterable[list[Any]]:
        if code not in self._prepared:
            whole = self.view.prepared("codelist-terms", "codelist", iri("codelist", code))
            self._prepared[code] = None if whole is None else {row[0]: row for row in reversed(whole)}
        if (by_value := self._prepared[code]) is None:
            return self.view.rows("terms", term=[iri("codelist", code, value) for value in values])
        return [by_value[value] for value in values if value in by_value]

    @cached_property
    def _listed(self) -> list[list[Any]] | None:
        return self.view.prepared("codelists", "", "")

    def _codelist(self, parameter: str, value: str) -> Codelist | None:
        if (parameter, value) not in self._codelists:
            rows = self._listed or self.view.rows("codelists", **{parameter: value})
            found = (
                Codelist(code=code, submission_value=short, name=name, extensible=extensible != "false")
                for code, short, name, extensible in rows
                if value == (code if parameter == "code" else short)
            )
            self._codelists[parameter, value] = next(found, None)
        return self._codelists[parameter, value]


def _term(row: list[Any]) -> Term:
    return Term(submission_value=row[0], code=row[1], preferred_term=row[2])
