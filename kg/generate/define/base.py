"""A user's Define-XML 2.1, read as the datasets that value-level metadata is added to. The rest stays as it is."""

from collections import Counter
from typing import TypeVar

from kg.errors import InputError
from kg.files.markup import Element, fault_at, parse_xml
from kg.files.sources import Source
from kg.files.values import dotted, to_integer
from kg.formats.definexml import odm, records
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.xml_writer import DefineTree
from kg.generate.define.model import Attributes, BaseCodelist, Dataset, Term, Variable
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition

D = TypeVar("D", bound=records.Defined)


def definitions(defined: list[D]) -> dict[str, D]:
    return {definition.oid or "": definition for definition in defined}


class BaseDefine:
    """A study's is `settled`: only what the selection or an override reaches is changed, and nothing gets a default."""

    @classmethod
    def at(cls, source: Source) -> "BaseDefine":
        from kg.formats.definexml.xml_reader import read_tree

        root = parse_xml(source.read(), source.label).getroot()
        _require_version_2_1(root, source.label)
        return cls(read_tree(root), source.label)

    def __init__(self, tree: DefineTree, file: str, settled: bool = False) -> None:
        self.file, self.tree, self.settled = file, tree, settled
        self.document = document = tree.document
        _require_version_2_1(tree.root, file)
        self.faults = schema_faults(tree.root)
        self._standards = definitions(document.standards)
        self._items = definitions(document.items)
        self._value_lists = definitions(document.value_levels)
        self._clauses = definitions(document.where_clauses)
        self._methods = definitions(document.methods)
        self._codelists = {codelist.oid: self._codelist(codelist) for codelist in document.codelists if codelist.oid}
        self.datasets = [self._dataset(group) for group in document.datasets]

    @property
    def ig_version(self) -> str | None:
        """The version of the SDTMIG that most of its datasets follow."""
        uses = Counter(group.standard_oid for group in self.document.datasets)
        guides = [standard for standard in self._standards.values() if standard.type == "IG"]
        if guides and all((guide.name or "").startswith("ADaM") for guide in guides):
            raise InputError("describes ADaM datasets, and specializations are for SDTM", self.file)
        fitting = [guide for guide in guides if not (guide.name or "").startswith(("ADaM", "SEND", "SDTMIG-"))]
        most_used = max(fitting, key=lambda guide: uses[guide.oid], default=None)
        return dotted(most_used.version or "") if most_used else None

    @property
    def ct_version(self) -> str | None:
        """The newest SDTM CT release that it names."""
        return max(filter(None, map(self._ct_version, self._standards)), default=None)

    def oids(self) -> set[str]:
        """From the XML, as elements that the document does not hold may have OIDs too."""
        return {str(oid) for oid in self.tree.root.xpath("//@OID | //@ID")}

    def codelist_names(self) -> set[str]:
        return {codelist.name or "" for codelist in self.document.codelists}

    def _ct_version(self, oid: str | None) -> str | None:
        standard = self._standards.get(oid) if oid else None
        return standard.version if standard and standard.publishing_set == "SDTM" else None

    def _codelist(self, codelist: records.Codelist) -> BaseCodelist:
        terms = [Term(term.value or "", term.code, term.decode) for term in codelist.terms]
        return BaseCodelist(codelist.oid or "", terms, codelist.code, self._ct_version(codelist.standard_oid))

    def _referred(self, defined: dict[str, D], oid: str | None, user: records.Part, attribute: str) -> D:
        """The definition that `user` names in that attribute."""
        if (oid or "") in defined:
            return defined[oid or ""]
        cause = f"{attribute} {oid or ''!r} is not defined"
        if self.settled:
            raise InputError(cause, self.file)
        element = self.tree.element_of(user)
        holder = next((inner for inner in element.iter("{*}*") if odm.get(inner, attribute) == oid), element)
        raise fault_at(holder, self.file, cause)

    def _require_numbers(self, part: records.Part, *attributes: str) -> None:
        """The reader leaves out a number that it cannot read, which must not pass for one that is not stated."""
        element = self.tree.element_of(part)
        for name in attributes:
            try:
                if text := element.get(name):
                    to_integer(text.strip())
            except ValueError as fault:
                raise fault_at(element, self.file, f"{name}: {fault}") from fault

    def _dataset(self, group: records.Dataset) -> Dataset:
        variables = [self._variable(reference) for reference in group.variables]
        keys = []
        for reference, variable in zip(group.variables, variables, strict=True):
            self._require_numbers(reference, "KeySequence")
            if reference.key_sequence:
                keys.append((reference.key_sequence, variable.name))
        return Dataset(
            name=group.name or "",
            domain=group.domain or group.name or "",
            label=group.label,
            structure=group.structure,
            keys=[name for _, name in sorted(keys)],
            variables={variable.name: variable for variable in variables},
            base_oid=group.oid,
        )

    def _variable(self, reference: records.Variable) -> Variable:
        item = self._referred(self._items, reference.item_oid, reference, "ItemOID")
        self._require_numbers(item, "Length", "SignificantDigits")
        origin = item.origins[0] if item.origins else records.Origin()
        method = self._methods.get(reference.method_oid or "")
        stated = Attributes(
            label=item.label,
            data_type=item.data_type,
            length=item.length,
            significant_digits=item.significant_digits,
            format=item.format,
            mandatory=bool(reference.mandatory),
            origin=origin.type,
            source=origin.source,
            pages=next((citation.page_text or citation.leaf_id for citation in origin.citations), None),
            predecessor=origin.label,
            method=method.label if method else None,
        )
        return Variable(
            **vars(stated),
            name=item.name or "",
            role=reference.role,
            oid=item.oid or "",
            base=stated,
            base_codelist=self._codelists.get(item.codelist_oid or ""),
            base_clauses=self._value_level_clauses(item),
        )

    def _value_level_clauses(self, item: records.ItemDef) -> list[Clause]:
        if item.value_level_oid is None:
            return []
        value_list = self._referred(self._value_lists, item.value_level_oid, item, "ValueListOID")
        return [
            self._clause(self._referred(self._clauses, oid, reference, "WhereClauseOID"))
            for reference in value_list.items
            for oid in reference.where_oids
        ]

    def _clause(self, where: records.WhereClause) -> Clause:
        conditions = []
        for check in where.checks:
            tested = self._referred(self._items, check.item_oid, check, "def:ItemOID")
            conditions.append(Condition(tested.name or "", check.comparator or "", tuple(check.values)))
        return Clause(tuple(conditions))


def _require_version_2_1(root: Element, file: str) -> None:
    if odm.get(odm.child(root, "Study", "MetaDataVersion"), "def:DefineVersion") is None:
        older = [name.rpartition("/v")[2] for name in root.nsmap.values() if "/ns/def/v" in name]
        kind = f"Define-XML {older[0]}" if older and older[0] != "2.1" else "no Define-XML"
        raise InputError(f"is {kind}, and --base takes Define-XML 2.1. See `kg load --study`.", file)
