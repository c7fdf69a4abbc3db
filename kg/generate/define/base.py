"""A user's Define-XML 2.1, read as the datasets that value-level metadata is added to. The rest stays as it is."""

from collections import Counter
from dataclasses import asdict

from kg.errors import InputError
from kg.files.markup import Element, fault_at, parse_xml
from kg.files.sources import Source
from kg.files.values import dotted, to_integer
from kg.formats.definexml import odm
from kg.formats.definexml.schema import schema_faults
from kg.generate.define.model import Attributes, BaseCodelist, Dataset, Term, Variable
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition


class BaseDefine:
    """A study's is `settled`: only what the selection or an override reaches is changed, and nothing gets a default."""

    @classmethod
    def at(cls, source: Source) -> "BaseDefine":
        return cls(parse_xml(source.read(), source.label).getroot(), source.label)

    def __init__(self, root: Element, file: str, settled: bool = False) -> None:
        self.file, self.tree, self.settled = file, root.getroottree(), settled
        version = odm.child(root, "Study", "MetaDataVersion")
        if version is None or odm.get(version, "def:DefineVersion") is None:
            older = [name.rpartition("/v")[2] for name in root.nsmap.values() if "/ns/def/v" in name]
            kind = f"Define-XML {older[0]}" if older and older[0] != "2.1" else "no Define-XML"
            raise InputError(f"is {kind}, and --base takes Define-XML 2.1. See `kg load --study`.", self.file)
        self.version = version
        self.faults = schema_faults(root)
        self.standards = {found.get("OID"): found for found in odm.children(version, "def:Standards", "def:Standard")}
        self._items = odm.by_oid(version, "ItemDef")
        self._lists = odm.by_oid(version, "def:ValueListDef")
        self._clauses = odm.by_oid(version, "def:WhereClauseDef")
        self._methods = odm.by_oid(version, "MethodDef")
        self._codelists = {oid: self._codelist(oid, found) for oid, found in odm.by_oid(version, "CodeList").items()}
        self.datasets = [self._dataset(group) for group in odm.children(version, "ItemGroupDef")]

    @property
    def ig_version(self) -> str | None:
        """The version of the SDTMIG that most of its datasets follow."""
        groups = odm.children(self.version, "ItemGroupDef")
        used = Counter(odm.get(group, "def:StandardOID") for group in groups)
        guides = [standard for standard in self.standards.values() if standard.get("Type") == "IG"]
        names = [standard.get("Name") or "" for standard in guides]
        if names and all(name.startswith("ADaM") for name in names):
            raise InputError("describes ADaM datasets, and specializations are for SDTM", self.file)
        fitting = [s for s, name in zip(guides, names, strict=True) if not name.startswith(("ADaM", "SEND", "SDTMIG-"))]
        best = max(fitting, key=lambda standard: used[standard.get("OID")], default=None)
        return None if best is None else dotted(best.get("Version") or "")

    @property
    def ct_version(self) -> str | None:
        """The newest SDTM CT release that it names."""
        return max(filter(None, map(self._ct_version, self.standards)), default=None)

    def oids(self) -> set[str]:
        return {str(oid) for oid in self.tree.getroot().xpath("//@OID | //@ID")}

    def codelist_names(self) -> set[str]:
        return {codelist.get("Name") or "" for codelist in odm.children(self.version, "CodeList")}

    def _ct_version(self, oid: str | None) -> str | None:
        standard = self.standards.get(oid)
        return odm.get(standard, "Version") if odm.get(standard, "PublishingSet") == "SDTM" else None

    def _codelist(self, oid: str, element: Element) -> BaseCodelist:
        terms = [
            Term(term.get("CodedValue") or "", odm.nci_code(term), odm.translated(term, "Decode"))
            for term in odm.children(element, "CodeListItem") or odm.children(element, "EnumeratedItem")
        ]
        return BaseCodelist(oid, terms, odm.nci_code(element), self._ct_version(odm.get(element, "def:StandardOID")))

    def _referred(self, known: dict[str, Element], reference: Element, name: str) -> Element:
        oid = odm.get(reference, name) or ""
        if oid not in known:
            cause = f"{name} {oid!r} is not defined"
            raise InputError(cause, self.file) if self.settled else fault_at(reference, self.file, cause)
        return known[oid]

    def _dataset(self, group: Element) -> Dataset:
        name = group.get("Name") or ""
        references = odm.children(group, "ItemRef")
        variables = [self._variable(reference) for reference in references]
        keyed = [(self._number(r, "KeySequence"), v.name) for r, v in zip(references, variables, strict=True)]
        return Dataset(
            name=name,
            domain=group.get("Domain") or name,
            label=odm.translated(group),
            structure=odm.get(group, "def:Structure"),
            keys=[name for _, name in sorted(pair for pair in keyed if pair[0])],
            variables={variable.name: variable for variable in variables},
            base_oid=group.get("OID"),
        )

    def _number(self, element: Element, name: str) -> int | None:
        try:
            return to_integer(text.strip()) if (text := element.get(name)) else None
        except ValueError as fault:
            raise fault_at(element, self.file, f"{name}: {fault}") from fault

    def _variable(self, reference: Element) -> Variable:
        item = self._referred(self._items, reference, "ItemOID")
        origin = odm.child(item, "def:Origin")
        pages = odm.child(origin, "def:DocumentRef")
        stated = Attributes(
            label=odm.translated(item),
            data_type=item.get("DataType"),
            length=self._number(item, "Length"),
            significant_digits=self._number(item, "SignificantDigits"),
            format=odm.get(item, "def:DisplayFormat"),
            mandatory=reference.get("Mandatory") == "Yes",
            origin=odm.get(origin, "Type"),
            source=odm.get(origin, "Source"),
            pages=None if pages is None else odm.page_text(pages) or pages.get("leafID"),
            predecessor=odm.translated(origin),
            method=odm.translated(self._methods.get(reference.get("MethodOID") or "")),
        )
        return Variable(
            **asdict(stated),
            name=item.get("Name") or "",
            role=reference.get("Role"),
            oid=item.get("OID") or "",
            base=stated,
            base_codelist=self._codelists.get(odm.get(odm.child(item, "CodeListRef"), "CodeListOID") or ""),
            base_clauses=[
                self._clause(self._referred(self._clauses, where, "WhereClauseOID"))
                for found in odm.children(item, "def:ValueListRef")
                for where in odm.children(
                    self._referred(self._lists, found, "ValueListOID"), "ItemRef", "def:WhereClauseRef"
                )
            ],
        )

    def _clause(self, element: Element) -> Clause:
        return Clause(
            tuple(
                Condition(
                    self._referred(self._items, check, "def:ItemOID").get("Name") or "",
                    check.get("Comparator") or "",
                    tuple(value.text or "" for value in odm.children(check, "CheckValue")),
                )
                for check in odm.children(element, "RangeCheck")
            )
        )
