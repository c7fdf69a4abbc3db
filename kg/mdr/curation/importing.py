"""Concepts from other models, saved as the sponsor's drafts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kg.errors import InputError, NotLoadable
from kg.files.encodings import decode, decoding
from kg.files.sources import Source, is_text, is_workbook
from kg.files.tables import Table, all_faults, read_tables
from kg.mdr.curation import activity_instances
from kg.mdr.curation.concept_maps import NAMESPACE, read_concept_map
from kg.mdr.curation.files import Draft, working_copy_of
from kg.mdr.curation.history import Histories
from kg.mdr.curation.kinds import KINDS
from kg.mdr.curation.lifecycle import Outcome, reasoned, save_in
from kg.mdr.curation.patterns import Drafter
from kg.notes import Notes, count
from kg.standards.ct.additions import AddedTerms, OwnCodelist, SponsorTerm, SponsorTerms
from kg.store.access import AUTHOR, Actor
from kg.store.location import Location
from kg.store.transaction import changing

_UNKNOWN = "is neither a CmapTools concept map (CXL) nor a table of OpenStudyBuilder's"


def import_concepts(
    location: Location, sources: Sequence[Source], prefix: str | None, actor: Actor, notes: Notes
) -> list[Outcome]:
    """`prefix` starts the ids of the specializations, which keeps them apart from CDISC's."""
    if prefix and not re.fullmatch(r"[A-Z][A-Z0-9_]{0,19}", prefix):
        raise InputError("a prefix is capitals, digits and underscores, starting with a capital")
    with decoding(notes=notes):
        maps, tables = _sorted(sources, notes)
    with changing(location, reasoned(actor), AUTHOR) as transaction:
        drafter = Drafter(transaction.store, notes)
        if not drafter.terminology:
            notes.add("Terminology", "No SDTM CT is loaded, so test codes cannot be matched to CDISC's concepts.")
        drafts = [draft for source in maps for draft in read_concept_map(source, drafter, prefix or "CXL_")]
        reader = activity_instances.InstanceReader([table for table, _ in tables], drafter, prefix or "OSB_")
        if tables and not reader.rows:
            raise InputError(
                "holds no activity instance. Tables of classes are imported with the instances.", tables[0][0].file
            )
        with all_faults(table for table, _ in tables):
            instances, copies = reader.drafts(), {table.file: copy for table, copy in tables}
        drafts += (replace(draft, working_copy=copies[draft.file]) for draft in instances)
        drafts += _term_drafts(Histories(transaction.store), instances, drafter)
        return save_in(transaction, drafts, notes)


def _sorted(sources: Sequence[Source], notes: Notes) -> tuple[list[Source], list[tuple[Table, str]]]:
    maps, tables = [], []
    for source in sources:
        data = source.read()
        try:
            if source.suffix == ".cxl" or (source.suffix == ".xml" and NAMESPACE in decode(data, source.label)[:2000]):
                maps.append(source)
                continue
            is_table = is_workbook(data) or (is_text(data) and source.suffix in (".csv", ".tsv", ".txt"))
            if not (found := read_tables(source, activity_instances.LAYOUTS, data).found if is_table else []):
                raise NotLoadable(_UNKNOWN, source.label)
            tables += [(table, working_copy_of(source)) for table in found]
        except NotLoadable as fault:
            if source.named:
                raise
            notes.add("Skipped", str(fault))
    if not (maps or tables):
        raise InputError(f"found no concept map and no activity instance in {count(len(sources), 'file')}")
    return maps, tables


def _term_drafts(histories: Histories, drafts: Sequence[Draft], drafter: Drafter) -> Iterator[Draft]:
    """New terms join those that the sponsor has."""
    for (kind, id), terms in activity_instances.unpublished_terms(drafts, drafter).items():
        history = histories.get(KINDS[kind].iri(id))
        new = OwnCodelist(id=id, name=id) if kind == "codelist" else AddedTerms(id=id)
        content = history.content() if history and history.working else new
        assert isinstance(content, SponsorTerms)
        held = {term.value for term in content.terms}
        content.terms += [
            SponsorTerm(value=value, decode=decode) for value, decode in terms.items() if value not in held
        ]
        yield Draft(content, drafts[-1].file, based_on=history.last.release.version if history else None)
