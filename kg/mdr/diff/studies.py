"""Two defines set against each other, by names and meanings. OIDs differ from tool to tool, and are not compared."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kg.formats.definexml import records
from kg.formats.definexml.outline import Column, Outline, keys_of
from kg.formats.definexml.records import DefineDocument
from kg.formats.definexml.terms import NCI_CONTEXT
from kg.formats.definexml.workbook_writer import yes_no
from kg.mdr.diff.comparison import Change

_Key = tuple[str, str | None, object]
"""Kind, parent, and what identifies it there."""
_Facts = dict[str, Any]
Parts = dict[_Key, _Facts]


def compare_specs(old: DefineDocument, new: DefineDocument) -> list[Change]:
    outlines = Outline(old), Outline(new)
    names = _codelist_names(*outlines)
    before, after = (_Flat(outline, own).parts for outline, own in zip(outlines, names, strict=True))
    return list(compare_parts(before, after))


def add_part(parts: Parts, kind: str, parent: str | None, id: str | None, same: object = None, /, **facts: Any) -> None:
    key: _Key = kind, parent, same or id
    while key in parts:  # what is there twice is matched with its like by position
        key = kind, parent, (key[2], None)
    parts[key] = {"id": id or "", **facts}


def compare_parts(before: Parts, after: Parts) -> Iterator[Change]:
    """A part's facts hold its `id`, and as `path` what its own parts call their parent. Those come and go with it."""
    alone = {(before.get(key) or after[key]).get("path") for key in before.keys() ^ after.keys()} - {None}
    for key in before | after:
        kind, parent, _ = key
        was, now = before.get(key), after.get(key)
        if was and now:
            for field in (field for field in was | now if field not in ("id", "path")):
                old, new = _text(was.get(field)), _text(now.get(field))
                if field.startswith("order_of_"):
                    old, new = (
                        _text([n for n in one[field] if n in other[field]]) for one, other in ((was, now), (now, was))
                    )
                if old != new:
                    yield Change("changed", kind, now["id"], parent, field, old, new)
        elif parent not in alone:
            some = before.get(key) or after[key]
            name = _text(some.get("label") or some.get("decode") or some.get("title"))
            yield Change(
                "added" if now else "removed", kind, some["id"], parent, None, *((None, name) if now else (name, None))
            )


def _text(value: Any) -> str | None:
    if isinstance(value, list):
        return "; ".join(filter(None, map(_text, value))) or None
    return yes_no(value) if isinstance(value, bool) else None if value in (None, "") else str(value).strip()


def _codelist_names(old: Outline, new: Outline) -> list[dict[str | None, str]]:
    """One name for a list on both sides: it is the same by name, else by OID, else by the variable that has it."""
    sides = []
    for outline in (old, new):
        users = {column.item.codelist_oid: str(column) for column in reversed(list(outline.columns()))}
        sides.append({one.oid: (one.name, one.oid, users.get(one.oid)) for one in outline.spec.codelists})
    pairs: dict[str | None, str | None] = {}
    for clues in ((0, 1), (0,), (1,), (2,)):
        free = {tuple(said[c] for c in clues): oid for oid, said in sides[1].items() if oid not in pairs.values()}
        for oid, said in sides[0].items():
            if oid not in pairs and all(clue := tuple(said[c] for c in clues)) and clue in free:
                pairs[oid] = free.pop(clue)
    named = {oid: str(oid) for oid in sides[1]}
    lone = {oid: f"{oid} (old)" if oid in named else str(oid) for oid in sides[0]}
    return [lone | {oid: named[other] for oid, other in pairs.items()}, named]


class _Flat:
    def __init__(self, outline: Outline, codelists: dict[str | None, str]) -> None:
        self.outline, self.spec, self.codelists = outline, outline.spec, codelists
        self.parts: Parts = {}
        spec = self.spec
        self.clauses = records.by_oid(spec.where_clauses)
        whole = ("study_name", "study_description", "protocol_name", "context", "originator", "description")
        documents = {"annotated_crf": self._cited(spec.annotated_crfs), "supplements": self._cited(spec.supplements)}
        add_part(self.parts, "study", None, "define", **_own(spec, whole), **documents, comment=self._comment(spec))
        for standard in spec.standards:
            series = standard.publishing_set or standard.meant
            facts = _own(standard, ("version", "status")) | {"comment": self._comment(standard)}
            add_part(self.parts, "standard", None, f"{series} {standard.type}", label=None, **facts)
        for dataset, variables in outline.datasets:
            self._dataset(dataset, variables)
        for codelist in spec.codelists:
            self._codelist(codelist)
        for document in spec.documents:
            add_part(self.parts, "document", None, document.href, title=document.title)
        for display in spec.displays:
            self._display(display)

    def _cited(self, citations: Sequence[records.Citation]) -> list[str]:
        return [f"{self._href(one)} {one.page_text}".strip() for one in citations]

    def _href(self, citation: records.Citation) -> str | None:
        document = self.outline.document_of.get(citation.leaf_id)
        return document.href if document else citation.leaf_id

    def _documented(self, part: Any) -> list[str | None]:
        texts = sorted(part.descriptions, key=lambda text: text.content != part.label) if part else []
        return [*(text.content for text in texts), *self._cited(part.citations)] if part else []

    def _comment(self, part: Any) -> list[str | None]:
        return self._documented(self.outline.comment_of.get(part.comment_oid))

    def _standard(self, part: records.Dataset | records.Codelist) -> str | None:
        return "non-standard" if part.non_standard else str(self.spec.standard_of.get(part.standard_oid, ""))

    def _dataset(self, dataset: records.Dataset, variables: list[Column]) -> None:
        own = ("domain", "class_name", "structure", "purpose", "repeating", "reference_data", "has_no_data")
        facts = _named(dataset) | _own(dataset, own) | {"standard": self._standard(dataset)}
        facts |= {
            "subclass": [one.name for one in dataset.subclasses],
            "sas_name": None if dataset.sas_name == dataset.name else dataset.sas_name,
            "file": dataset.file.href if dataset.file else None,
        }
        facts |= {"keys": keys_of(variables), "comment": self._comment(dataset)}
        ordered = sorted(variables, key=lambda variable: variable.reference.order_number or 0)
        add_part(
            self.parts,
            "dataset",
            None,
            dataset.name,
            path=dataset.name,
            order_of_variables=[v.name for v in ordered],
            **facts,
        )
        for variable in variables:
            add_part(self.parts, "variable", dataset.name, variable.name, path=str(variable), **self._column(variable))
            for item in variable.values:
                add_part(
                    self.parts,
                    "value_item",
                    str(variable),
                    item.where,
                    frozenset(clause.identity for clause in item.clauses),
                    **self._column(item),
                )

    def _column(self, column: Column) -> _Facts:
        item, method = column.item, self.outline.method(column)
        return {
            **_named(item),
            **_own(item, ("data_type", "length", "significant_digits", "format")),
            **_own(column.reference, ("mandatory", "role", "non_standard", "has_no_data")),
            "codelist": self.codelists.get(item.codelist_oid, item.codelist_oid),
            "origin": ["/".join(filter(None, (origin.type, origin.source))) for origin in item.origins],
            "origin_description": [origin.label for origin in item.origins],
            "pages": [one.page_text for origin in item.origins for one in origin.citations],
            "pages_in": [self._href(one) for origin in item.origins for one in origin.citations],
            "pages_type": sorted({str(p.type) for origin in item.origins for c in origin.citations for p in c.pages}),
            "sas_name": None if column.parent or item.sas_name == item.name else item.sas_name,
            "where_comment": [
                self._comment(self.clauses.get(oid, records.WhereClause())) for oid in column.reference.where_oids
            ],
            "method_name": method.name,
            "method": self._documented(method),
            "method_type": method.type,
            "expression": [f"{one.context}: {one.code}" for one in method.expressions],
            "comment": self._comment(item),
        }

    def _codelist(self, codelist: records.Codelist) -> None:
        id, dictionary = self.codelists.get(codelist.oid), codelist.dictionary
        facts = _named(codelist) | _own(codelist, ("name", "code", "data_type"))
        facts |= {
            "dictionary": dictionary and [dictionary.name, dictionary.version],
            "comment": self._comment(codelist),
        }
        ordered = [term.value for term in sorted(codelist.terms, key=lambda term: term.order_number or 0)]
        add_part(
            self.parts,
            "codelist",
            None,
            id,
            path=id,
            standard=self._standard(codelist),
            order_of_terms=ordered,
            **facts,
        )
        for term in codelist.terms:
            others = [text.content for text in term.decodes if text.content != term.decode]
            own = _own(term, ("decode", "code", "extended", "rank"))
            add_part(self.parts, "term", id, term.value, **_named(term), **own, translated_decodes=others)

    def _display(self, display: records.Display) -> None:
        add_part(
            self.parts,
            "display",
            None,
            display.name,
            path=display.name,
            **_named(display),
            documents=self._cited(display.citations),
        )
        for result in display.results:
            used = []
            for one in result.datasets:
                dataset = self.outline.dataset_of.get(one.dataset_oid)
                names = ", ".join(self.outline.name(oid, dataset) for oid in one.item_oids)
                where = " or ".join(map(str, self.outline.clauses(one.where_oids, dataset)))
                used.append(f"{dataset.name if dataset else one.dataset_oid}[{where}] {names}")
            program = result.program or records.Program()
            facts = _own(result, ("reason", "purpose")) | {"datasets": used, "comment": self._comment(result)}
            facts |= {"code": [program.context, program.code, *self._cited(program.citations)]}
            add_part(
                self.parts,
                "analysis_result",
                display.name,
                result.label,
                documentation=self._documented(result.documentation),
                **facts,
            )


def _own(part: object, names: Iterable[str]) -> _Facts:
    return {name: getattr(part, name) for name in names}


def _named(part: records.Described) -> _Facts:
    coded = isinstance(part, records.Codelist | records.Term)
    aliases = (one for one in getattr(part, "aliases", ()) if not (coded and one.context == NCI_CONTEXT))
    return {
        "label": part.label,
        "translations": [text.content for text in part.descriptions if text.content != part.label],
        "aliases": sorted(f"{one.context} {one.name}" for one in aliases),
    }
