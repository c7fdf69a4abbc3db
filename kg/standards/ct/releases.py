"""Which set and date a CT file is, and its codelists as entries."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from kg.errors import InputError
from kg.rdf.names import iri
from kg.standards.ct.records import Codelist, Terminology
from kg.standards.dates import date_in
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Release

SETS = ("SDTM", "SEND", "ADaM", "CDASH", "Define-XML", "Protocol", "DDF", "Glossary", "QRS", "COA", "MRCT", "TMF")
_SET = re.compile(rf"(?<![a-z])({'|'.join(SETS).replace('-', '[-_ ]?')})(?:ct)?(?![a-z])", re.IGNORECASE)

Placed = tuple[Codelist, str]
"""A codelist, and where it stands in its file."""


def set_in(name: str) -> str | None:
    match = _SET.search(name)
    if not match:
        return None
    return next(known for known in SETS if known.lower().startswith(match[1].lower()[:4]))


def release_entries(
    codelists: Sequence[Placed], clues: Sequence[str], file: str, reading: LoadOptions, **about: str | None
) -> list[Entry]:
    """`clues` are the names that may tell set and date, the most telling first."""
    if not codelists:
        raise InputError("holds no codelist", file)
    version = next(filter(None, map(date_in, clues)), None)
    version = version or reading.given_date("neither its name nor its content gives the release date", file)
    name = next(filter(None, map(set_in, clues)), None) or _unnamed_set(codelists, file, reading)
    release = Release("terminology", name, version)
    entries = {"": Entry.of(release, iri("terminology", name), Terminology(name=name, version=version, **about), file)}
    for codelist, place in codelists:
        if codelist.code in entries:
            raise InputError(f"the codelist {codelist.code} is also at {entries[codelist.code].place}", file, place)
        entries[codelist.code] = Entry.of(release, iri("codelist", codelist.code), codelist, file, place)
    return list(entries.values())


def _unnamed_set(codelists: Iterable[Placed], file: str, reading: LoadOptions) -> str:
    if reading.standard:
        return set_in(reading.standard) or reading.standard
    # NCI names a codelist after the set that owns it. SEND borrows more lists from SDTM than it owns.
    owners = Counter(filter(None, (set_in((codelist.preferred_term or "")[:16]) for codelist, _ in codelists)))
    name = "SEND" if owners["SEND"] * 4 > owners.total() else owners.most_common(1)[0][0] if owners else "SDTM"
    reading.notes.add("Terminology", f"{file}: taken as {name} CT. If it is another set, load it with --standard.")
    return name
