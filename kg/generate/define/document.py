"""The generator's decisions put into a DefineDocument: a new one, or the base's with only the changes made."""

from collections import Counter
from dataclasses import replace
from typing import TypeVar

from kg.errors import InputError
from kg.files.markup import Element
from kg.formats.definexml import records
from kg.formats.definexml.envelope import stamp_document
from kg.formats.definexml.odm import GLOBAL_VARIABLES
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.records import Alias, DefineDocument, ItemDef, ItemRef, Text, described
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.terms import DEFINE_VERSION, NCI_CONTEXT, SPECIALIZATION_CONTEXT
from kg.formats.definexml.xml_writer import generated_tree
from kg.generate.define.base import BaseDefine, definitions
from kg.generate.define.model import Attributes, Codelist, Dataset, Define, Item, Term, ValueItem, Variable
from kg.rdf.names import is_ncit_code
from kg.standards.cosmos.where import Clause

P = TypeVar("P", bound=records.Part)
_ORIGIN = ("origin", "source", "pages", "predecessor")
_TYPING = ("data_type", "length", "significant_digits", "format")
_NOTHING_STATED = Attributes()


def to_tree(define: Define, base: BaseDefine | None) -> Element:
    """Makes `define.document` and gives its XML. Only a schema fault that the base already had gets through."""
    maker = _DocumentMaker(define, base)
    document = maker.make()
    root = base.tree.write_changes(maker.added) if base else generated_tree(document)
    if faults := [fault for fault in schema_faults(root) if not (base and fault in base.faults)]:
        raise InputError(f"the define would not pass the Define-XML 2.1 schema, so it is not written: {faults[0]}")
    define.document = replace(document)  # without the lookups that were made before it changed
    return root


def _empty_document(define: Define) -> DefineDocument:
    # With no study named, the define says what it is: metadata from the library.
    name = define.study.get("study_name", f"{define.guide_name} {define.ig_version} library metadata")
    return DefineDocument(
        study="define",
        odm_version="1.3.2",
        file_type="Snapshot",
        file_oid=oid("DEF", name),
        context="Other",
        study_oid=oid("STUDY", name),
        study_name=name,
        study_description=define.description,
        protocol_name=name,
        oid=oid("MDV", define.guide_name, str(define.ig_version)),
        name=f"Data definitions for {define.guide_name} {define.ig_version}",
        description=define.description or None,
        define_version=DEFINE_VERSION,
    )


class _DocumentMaker:
    def __init__(self, define: Define, base: BaseDefine | None) -> None:
        self.define, self.base = define, base
        self.document = document = base.document if base else _empty_document(define)
        self.codelists = {item.codelist: None for d in define.datasets for _, item in d.items() if item.codelist}
        self.unique = Unique([*(base.oids() if base else ()), *(codelist.oid for codelist in self.codelists)])
        self.item_defs = definitions(document.items)
        self.item_uses = Counter(variable.item_oid for group in document.datasets for variable in group.variables)
        self.item_uses.update(item.item_oid for value_list in document.value_levels for item in value_list.items)
        self.shared_oids: dict[object, str] = {}
        self.replaced_codelists: set[str] = set()
        self.added: list[records.Part] = []

    def make(self) -> DefineDocument:
        self._header()
        groups = definitions(self.document.datasets)
        for dataset in self.define.datasets:
            self._dataset(dataset, groups[dataset.base_oid] if dataset.base_oid else self._new_group(dataset))
        for codelist in sorted(self.codelists, key=lambda codelist: codelist.name.casefold()):
            self._codelist(codelist)
        self._extend_base_codelists()
        self._drop_replaced_codelists()
        return self.document

    def _add(self, parts: list[P], part: P) -> None:
        parts.append(part)
        self.added.append(part)

    def _header(self) -> None:
        document, answers = self.document, self.define.study
        stamp_document(document)
        document.as_of = None
        document.context = answers.get("context") or document.context
        for name in GLOBAL_VARIABLES:
            if name in answers and getattr(document, name) is not None:
                setattr(document, name, answers[name])

    def _standard(self, name: str, kind: str, version: str | None, publishing_set: str | None = None) -> str:
        """The OID of that standard, which is declared if it is not yet."""
        for standard in self.document.standards:
            is_same = (standard.name, standard.type, standard.version) == (name, kind, version)
            if is_same and publishing_set in (None, standard.publishing_set):
                return standard.oid or ""
        standard_oid = self.unique(oid("STD", (publishing_set or "") + kind, str(version)))
        self._add(
            self.document.standards,
            records.Standard(
                oid=standard_oid, name=name, type=kind, publishing_set=publishing_set, version=version, status="Final"
            ),
        )
        return standard_oid

    def _new_group(self, dataset: Dataset) -> records.Dataset:
        is_reference = dataset.class_name in ("Trial Design", "Study Reference")
        is_of_subjects = (dataset.class_name or "").startswith("Subject Level")
        leaf, file = self.unique(oid("LF", dataset.name)), f"{dataset.name.lower()}.xpt"
        standard_oid = self._standard(self.define.guide_name, "IG", self.define.ig_version)
        group = records.Dataset(
            oid=self.unique(oid("IG", dataset.name)),
            name=dataset.name,
            domain=None if dataset.is_analysis else dataset.domain,
            sas_name=dataset.name,
            repeating=not is_reference and dataset.name != "DM" and not is_of_subjects,
            reference_data=is_reference,
            purpose="Analysis" if dataset.is_analysis else "Tabulation",
            structure=dataset.structure or "",
            standard_oid=None if dataset.non_standard else standard_oid,
            non_standard=dataset.non_standard or None,
            has_no_data=dataset.has_no_data or None,
            class_name=dataset.class_name.upper().replace("-", " ") if dataset.class_name else None,
            file_id=leaf,
            file=records.DatasetFile(oid=leaf, href=file, title=file),
        )
        self._add(self.document.datasets, group)
        for number, variable in enumerate(dataset.variables.values(), 1):
            group.variables.append(self._new_variable(dataset, variable, number))
        return group

    def _new_variable(self, dataset: Dataset, variable: Variable, number: int) -> records.Variable:
        variable.oid = self.unique(oid("IT", dataset.name, variable.name))
        self.item_defs[variable.oid] = self._new_item_def(variable.oid, variable.name)
        return records.Variable(
            item_oid=variable.oid,
            order_number=number,
            mandatory=False,
            has_no_data=variable.has_no_data or None,
            role=variable.role,
            non_standard=variable.non_standard or None,
        )

    def _new_item_def(self, item_oid: str, name: str) -> ItemDef:
        item_def = ItemDef(oid=item_oid, name=name, sas_name=name if len(name) <= 8 else None)
        self._add(self.document.items, item_def)
        return item_def

    def _dataset(self, dataset: Dataset, group: records.Dataset) -> None:
        if dataset.label and dataset.label != group.label:
            _relabel(group, dataset.label)
        if dataset.structure:
            group.structure = dataset.structure
        if dataset.comment:
            group.comment_oid = self._comment(dataset.comment, dataset.name)
        references = {reference.item_oid: reference for reference in group.variables}
        for variable in dataset.variables.values():
            reference = references[variable.oid]
            reference.key_sequence = dataset.keys.index(variable.name) + 1 if variable.name in dataset.keys else None
            if variable.base and (_changes(variable, variable.base) or variable.codelist or variable.value_items):
                self._unshare(dataset, variable, reference)
            before = variable.base or _NOTHING_STATED
            self._item(variable, before, self.item_defs[variable.oid], reference, dataset.name)
        for variable in dataset.variables.values():
            if variable.value_items:
                self._value_list(dataset, variable)

    def _unshare(self, dataset: Dataset, variable: Variable, reference: ItemRef) -> None:
        """A base may use one ItemDef in several datasets, and the others must not change with this one."""
        if self.base and self.item_uses[variable.oid] > 1:
            self.item_uses[variable.oid] -= 1
            shared = self.item_defs[variable.oid]
            duplicate = self.base.tree.duplicate(shared)
            variable.oid = duplicate.oid = reference.item_oid = self.unique(oid("IT", dataset.name, variable.name))
            position = next(position for position, item in enumerate(self.document.items) if item is shared)
            self.document.items.insert(position + 1, duplicate)
            self.item_defs[variable.oid] = duplicate

    def _item(
        self, item: Item, before: Attributes, item_def: ItemDef, reference: ItemRef, dataset: str, *level: str
    ) -> None:
        """States what differs from `before`. `level` is the specialization of a value-level item."""
        changed = _changes(item, before)
        for name in changed.intersection(_TYPING):
            setattr(item_def, name, getattr(item, name))
        if "mandatory" in changed:
            reference.mandatory = item.mandatory
        if "method" in changed:
            reference.method_oid = item.method and self._method(item.method, dataset, item.name, *level)
        if item.comment:
            item_def.comment_oid = self._comment(item.comment, dataset, item.name, *level)
        if item.label and "label" in changed:
            _relabel(item_def, item.label)
        if item.codelist:
            if item_def.codelist_oid:
                self.replaced_codelists.add(item_def.codelist_oid)
            item_def.codelist_oid = item.codelist.oid
        if not changed.isdisjoint(_ORIGIN):
            self._origin(item, changed, item_def)

    def _origin(self, item: Item, changed: set[str], item_def: ItemDef) -> None:
        if not item_def.origins:
            if not item.origin:
                return
            item_def.origins.append(records.Origin())
        origin = item_def.origins[0]
        origin.type, origin.source = item.origin, item.source
        if "predecessor" in changed:
            origin.descriptions = described(item.predecessor)
        if "pages" in changed:
            origin.citations = [self._crf_citation(item.pages)] if item.pages else []

    def _crf_citation(self, pages: str) -> records.Citation:
        document = self.document
        if "crf" not in self.shared_oids:
            leaf = document.annotated_crfs[0].leaf_id if document.annotated_crfs else None
            if not leaf:
                leaf, file = self.unique("LF.acrf"), self.define.study.get("annotated_crf", "acrf.pdf")
                self._add(document.annotated_crfs, records.CrfCitation(leaf_id=leaf))
                self._add(document.documents, records.Document(oid=leaf, href=file, title="Annotated CRF"))
            self.shared_oids["crf"] = leaf
        return records.Citation(leaf_id=self.shared_oids["crf"], pages=[records.Pages(pages=pages, type="PhysicalRef")])

    def _aliases(self, item: ValueItem) -> list[Alias]:
        """The links back to the library. The schema allows a context once, so further concepts are numbered."""
        ids = dict.fromkeys(filter(None, (specialization.concept_id for specialization, _ in item.uses)))
        concepts = self.define.concepts
        codes = [code for id in ids if is_ncit_code(code := concepts[id].ncit_code or id if id in concepts else id)]
        aliases = [
            Alias(context=NCI_CONTEXT + (f".{number}" if number > 1 else ""), name=code)
            for number, code in enumerate(codes, 1)
        ]
        if all(specialization.package_date for specialization, _ in item.uses):
            aliases.append(Alias(context=SPECIALIZATION_CONTEXT, name=" ".join(item.ids)))
        return aliases

    def _value_list(self, dataset: Dataset, variable: Variable) -> None:
        parent = self.item_defs[variable.oid]
        if parent.value_level_oid:
            value_list = definitions(self.document.value_levels)[parent.value_level_oid]
        else:
            parent.value_level_oid = self.unique(oid("VL", dataset.name, variable.name))
            value_list = records.ValueLevel(oid=parent.value_level_oid)
            self._add(self.document.value_levels, value_list)
        last = max(_order_numbers(value_list.items), default=len(value_list.items))
        for number, item in enumerate(variable.value_items, last + 1):
            level = item.ids[0]
            item_oid = self.unique(oid("IT", dataset.name, variable.name, level))
            reference = records.ValueItem(
                item_oid=item_oid,
                order_number=number,
                mandatory=False,
                non_standard=item.non_standard or None,
                where_oids=[self._where(dataset, item.clause, level)],
            )
            value_list.items.append(reference)
            item_def = self._new_item_def(item_oid, item.name)
            item_def.aliases = self._aliases(item)
            self._item(item, _NOTHING_STATED, item_def, reference, dataset.name, level)

    def _where(self, dataset: Dataset, clause: Clause, name: str) -> str:
        key = dataset.name, clause.identity
        if key not in self.shared_oids:
            self.shared_oids[key] = self.unique(oid("WC", dataset.name, name))
            checks = [
                records.Check(
                    item_oid=dataset.variables[condition.variable].oid,
                    comparator=condition.comparator,
                    soft_hard="Soft",
                    values=list(condition.values),
                )
                for condition in clause.conditions
            ]
            self._add(self.document.where_clauses, records.WhereClause(oid=self.shared_oids[key], checks=checks))
        return self.shared_oids[key]

    def _method(self, text: str, *owner: str) -> str:
        key = "method", text
        if key not in self.shared_oids:
            self.shared_oids[key] = method_oid = self.unique(oid("MT", *owner))
            name = f"Derivation of {method_oid.removeprefix('MT.')}"
            method = records.Method(oid=method_oid, name=name, type="Computation", descriptions=described(text))
            self._add(self.document.methods, method)
        return self.shared_oids[key]

    def _comment(self, text: str, *owner: str) -> str:
        key = "comment", text
        if key not in self.shared_oids:
            self.shared_oids[key] = self.unique(oid("COM", *owner))
            self._add(self.document.comments, records.Comment(oid=self.shared_oids[key], descriptions=described(text)))
        return self.shared_oids[key]

    def _codelist(self, codelist: Codelist) -> None:
        definition = records.Codelist(
            oid=codelist.oid,
            name=codelist.name,
            data_type=codelist.data_type,
            non_standard=codelist.non_standard or None,
            terms=[_term(term, number) for number, term in enumerate(codelist.terms, 1)],
            aliases=_nci_alias(codelist.code),
        )
        if codelist.in_release:
            definition.standard_oid = self._standard("CDISC/NCI", "CT", self.define.ct_version, "SDTM")
        if codelist.dictionary:
            definition.dictionary = records.Dictionary(name=codelist.dictionary, version=codelist.dictionary_version)
        self._add(self.document.codelists, definition)

    def _extend_base_codelists(self) -> None:
        codelists = definitions(self.document.codelists)
        variables = (variable for dataset in self.define.datasets for variable in dataset.variables.values())
        for codelist in dict.fromkeys(v.base_codelist for v in variables if v.base_codelist and v.base_codelist.added):
            terms = codelists[codelist.oid].terms
            numbers = _order_numbers(terms)
            for number, term in enumerate(codelist.added, max(numbers, default=0) + 1):
                terms.append(_term(term, number if numbers else None))

    def _drop_replaced_codelists(self) -> None:
        """Those of the base that no item uses any more."""
        if unused := self.replaced_codelists - {item.codelist_oid for item in self.document.items}:
            self.document.codelists = [codelist for codelist in self.document.codelists if codelist.oid not in unused]


def _relabel(part: records.Described, label: str) -> None:
    """Replaces the English text, and keeps the translations."""
    translations = [text for text in part.descriptions if not text.is_english]
    part.descriptions = [*translations, Text(content=label, language="en")]


def _nci_alias(code: str | None) -> list[Alias]:
    return [Alias(context=NCI_CONTEXT, name=code)] if code else []


def _term(term: Term, number: int | None) -> records.Term:
    return records.Term(
        value=term.value,
        order_number=number,
        extended=term.extended or None,
        decodes=[records.Decode(content=term.decode, language="en")] if term.decode else [],
        aliases=_nci_alias(term.code),
    )


def _order_numbers(parts: list[records.Term] | list[records.ValueItem]) -> list[int]:
    return [part.order_number for part in parts if part.order_number is not None]


def _changes(item: Attributes, before: Attributes) -> set[str]:
    return {field for field, value in vars(before).items() if getattr(item, field) != value}
