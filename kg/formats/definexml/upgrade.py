"""Define-XML 1.0 and 2.0 brought to 2.1. The attributes that 2.1 no longer has are in each part's `unread`."""

import re

from kg.formats.definexml import conventions
from kg.formats.definexml.conventions import Decisions, described
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.records import (
    REFERENCES,
    Comment,
    Dataset,
    Defined,
    DefineDocument,
    ItemDef,
    ItemRef,
    Method,
    Origin,
    by_oid,
)
from kg.formats.definexml.value_lists import add_where_clauses
from kg.rdf.records import nodes


def upgrade(spec: DefineDocument, version: str) -> None:
    decisions = Decisions()
    analysis = any(dataset.purpose == "Analysis" for dataset in spec.datasets)
    stated = (spec.unread.pop(f"def:Standard{name}", None) for name in ("Name", "Version"))
    guide = conventions.guide_named(next(stated), next(stated), analysis, decisions)
    spec.standards += [guide] if guide else []
    for dataset in spec.datasets:
        dataset.standard_oid = guide.oid if guide else None
        conventions.set_class(dataset, dataset.unread.pop("def:Class", None), decisions)
    if version == "1.0":
        _FirstVersion(spec, decisions).upgrade()
    for item in spec.items:
        for origin in item.origins:
            conventions.update_origin(origin, spec, decisions, item.oid, sourceless=True)
    for codelist in (codelist for codelist in spec.codelists if not codelist.dictionary):
        if codelist.code or version == "1.0":  # which has no NCIt codes to tell CDISC's lists by
            decisions.add("The source names no CT release, so its codelists name none; `kg define --ct` can")
        else:
            codelist.non_standard = True
            decisions.add("A codelist with no NCIt code is marked as non-standard", codelist.oid)
    conventions.complete(spec, decisions)
    _separate_oids(spec, decisions)
    spec.decisions = decisions.texts()


def _separate_oids(spec: DefineDocument, decisions: Decisions) -> None:
    """ODM 1.2 let a codelist and an item, say, have the same OID."""
    kinds = (spec.items, spec.datasets, spec.codelists, spec.value_levels, spec.where_clauses, spec.methods)
    definitions: list[Defined] = [one for kind in (*kinds, spec.comments) for one in kind]
    unique = Unique(one.oid or "" for one in definitions)
    owners: dict[str | None, str] = {}
    renamed: dict[tuple[str, str | None], str] = {}
    for one in definitions:
        if one.oid and owners.setdefault(one.oid, one.STEP) != one.STEP:
            decisions.add("An OID that two kinds of definition share gets a prefix", one.oid)
            one.oid = renamed.setdefault((one.STEP, one.oid), unique(f"{one.STEP.upper()}.{one.oid}"))
    for _, (*_, part) in list(nodes(spec, spec.iri)) if renamed else ():
        for name, value in vars(part).items():
            if name in REFERENCES and isinstance(value, list):
                value[:] = [renamed.get((REFERENCES[name], one), one) for one in value]
            elif name in REFERENCES:
                setattr(part, name, renamed.get((REFERENCES[name], value), value))


class _FirstVersion:
    def __init__(self, spec: DefineDocument, decisions: Decisions) -> None:
        self.spec, self.decisions = spec, decisions
        self.items = by_oid(spec.items)
        self.unique = Unique(filter(None, (*self.items, *by_oid(spec.methods), *by_oid(spec.codelists))))
        self.shared: dict[tuple[str, str], str] = {}

    def upgrade(self) -> None:
        for method in self.spec.methods:
            method.name, method.type = method.name or method.oid, method.type or "Computation"
            self.decisions.add("A ComputationMethod becomes a method of the type Computation, named by its OID")
        uses: dict[str | None, list[ItemRef]] = {}
        variables = (variable for dataset in self.spec.datasets for variable in dataset.variables)
        for reference in (*variables, *(item for level in self.spec.value_levels for item in level.items)):
            uses.setdefault(reference.item_oid, []).append(reference)
        for dataset in self.spec.datasets:
            self._dataset(dataset)
        for item in self.spec.items:
            self._item(item, uses.get(item.oid, []))
        for term in (term for codelist in self.spec.codelists for term in codelist.terms):
            term.rank = term.rank or term.unread.pop("def:Rank", None)
        add_where_clauses(self.spec, self.decisions)

    def _dataset(self, dataset: Dataset) -> None:
        dataset.descriptions = dataset.descriptions or described(dataset.unread.pop("def:Label", "").strip())
        dataset.comment_oid = self._comment(dataset.unread.pop("Comment", "").strip(), dataset)
        named = {self.items[v.item_oid].name: v for v in dataset.variables if v.item_oid in self.items}
        keys = dict.fromkeys(re.findall(r"[^\s,;]+", dataset.unread.pop("def:DomainKeys", "")))
        for number, name in enumerate((name for name in keys if name in named), 1):
            named[name].key_sequence = number
        for name in (name for name in keys if name not in named):
            self.decisions.add("A key that is no variable of its dataset is left out", f"{dataset.name}.{name}")

    def _item(self, item: ItemDef, uses: list[ItemRef]) -> None:
        item.descriptions = item.descriptions or described(item.unread.pop("def:Label", "").strip())
        stated, comment = (item.unread.pop(name, "").strip() for name in ("Origin", "Comment"))
        stated, pages = conventions.pages_in_origin(stated)
        if pages:
            item.origins = [Origin(type=stated, citations=[conventions.crf_citation(self.spec, pages, self.decisions)])]
        elif re.fullmatch(r"[A-Z][A-Z0-9]+\.[A-Z]\w*", stated):
            item.origins = [Origin(type="Predecessor", descriptions=described(stated))]
            self.decisions.add("An origin that names a variable becomes Predecessor", item.oid)
        elif stated:
            item.origins = [Origin(type=stated)]
        method = item.unread.pop("def:ComputationMethodOID", None) if uses else None
        if comment and uses and not method and stated.casefold() == "derived":
            method, comment = self._method(comment, item), ""
            self.decisions.add("The comment of a derived item with no method becomes its method", item.oid)
        item.comment_oid = self._comment(comment, item)
        for reference in uses:
            reference.method_oid = method

    def _method(self, text: str, item: ItemDef) -> str:
        if ("method", text) not in self.shared:
            own = self.shared["method", text] = self.unique(oid("MT", item.oid or ""))
            name = f"Derivation of {item.oid}"
            self.spec.methods.append(Method(oid=own, name=name, type="Computation", descriptions=described(text)))
        return self.shared["method", text]

    def _comment(self, text: str, owner: Defined) -> str | None:
        if text and ("comment", text) not in self.shared:
            own = self.shared["comment", text] = self.unique(oid("COM", owner.oid or ""))
            self.spec.comments.append(Comment(oid=own, descriptions=described(text)))
            self.decisions.add("A Comment attribute becomes a comment definition, shared where the text is the same")
        return self.shared.get(("comment", text))
