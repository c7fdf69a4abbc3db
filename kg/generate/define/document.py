"""The define as an XML tree: a new one, or the base with only the changes made."""

import copy

from kg.errors import InputError
from kg.files.markup import Element
from kg.formats.definexml import odm
from kg.formats.definexml.envelope import new_root, stamp
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.terms import DEFINE_VERSION, NCI_CONTEXT, SPECIALIZATION_CONTEXT
from kg.generate.define.base import BaseDefine
from kg.generate.define.model import Attributes, Codelist, Dataset, Define, Item, Term, ValueItem, Variable
from kg.rdf.names import is_ncit_code
from kg.standards.cosmos.where import Clause

_ORIGIN = ("origin", "source", "pages", "predecessor")


def to_tree(define: Define, base: BaseDefine | None) -> Element:
    """Checked against the XSD: only a fault that the base already had gets through."""
    root = _Writer(define, base).write()
    if faults := [fault for fault in schema_faults(root) if not (base and fault in base.faults)]:
        raise InputError(f"the define would not pass the Define-XML 2.1 schema, so it is not written: {faults[0]}")
    return root


def _skeleton(define: Define) -> Element:
    root = new_root()
    # With no study named, the define says what it is: metadata from the library.
    titles = {
        "study_name": f"{define.guide_name} {define.ig_version} library metadata",
        "study_description": define.description,
    }
    name = define.study.get("study_name", titles["study_name"])
    odm.put(root, {"ODMVersion": "1.3.2", "FileType": "Snapshot", "FileOID": oid("DEF", name), "def:Context": "Other"})
    study = odm.add(root, "Study", {"OID": oid("STUDY", name)})
    variables = odm.add(study, "GlobalVariables")
    for property, element in odm.GLOBAL_VARIABLES.items():
        odm.add(variables, element, text=titles.get(property, name))
    odm.add(
        study,
        "MetaDataVersion",
        {
            "OID": oid("MDV", define.guide_name, str(define.ig_version)),
            "Name": f"Data definitions for {define.guide_name} {define.ig_version}",
            "Description": define.description or None,
            "def:DefineVersion": DEFINE_VERSION,
        },
    )
    return root


class _Writer:
    def __init__(self, define: Define, base: BaseDefine | None) -> None:
        self.define = define
        self.root = base.tree.getroot() if base else _skeleton(define)
        self.version = odm.children(self.root, "Study", "MetaDataVersion")[0]
        self.codelists = {item.codelist: None for d in define.datasets for _, item in d.items() if item.codelist}
        self.unique = Unique([*(base.oids() if base else ()), *(codelist.oid for codelist in self.codelists)])
        self.item_defs = odm.by_oid(self.version, "ItemDef")
        self.shared: dict[object, str] = {}
        self.replaced: set[str] = set()

    def write(self) -> Element:
        stamp(self.root)
        odm.put(self.root, {"AsOfDateTime": None})
        if context := self.define.study.get("context"):
            odm.put(self.root, {"def:Context": context})
        for property, name in odm.GLOBAL_VARIABLES.items():
            for element in odm.children(self.root, "Study", "GlobalVariables", name):
                element.text = (
                    odm.checked(self.define.study[property]) if property in self.define.study else element.text
                )
        groups = odm.by_oid(self.version, "ItemGroupDef")
        for dataset in self.define.datasets:
            self._dataset(dataset, groups[dataset.base_oid] if dataset.base_oid else self._new_group(dataset))
        for codelist in sorted(self.codelists, key=lambda codelist: codelist.name.casefold()):
            self._codelist(codelist)
        self._extend_base_codelists()
        odm.arrange(self.version)
        return self.root

    def _standard(self, attributes: dict[str, odm.Value]) -> str:
        if (key := ("standard", *attributes.values())) not in self.shared:
            self.shared[key] = self._find_or_add_standard(attributes)
        return self.shared[key]

    def _find_or_add_standard(self, attributes: dict[str, odm.Value]) -> str:
        standards = odm.child(self.version, "def:Standards")
        if standards is None:
            standards = odm.add(self.version, "def:Standards")
        for standard in standards.iterchildren(odm.tag("def:Standard")):
            if all(standard.get(name) == value for name, value in attributes.items()):
                return standard.get("OID") or ""
        own = self.unique(
            oid("STD", str(attributes.get("PublishingSet", "")) + str(attributes["Type"]), str(attributes["Version"]))
        )
        odm.add(standards, "def:Standard", {"OID": own, **attributes, "Status": "Final"})
        return own

    def _new_group(self, dataset: Dataset) -> Element:
        is_reference = dataset.class_name in ("Trial Design", "Study Reference")
        is_of_subjects = (dataset.class_name or "").startswith("Subject Level")
        leaf, file = self.unique(oid("LF", dataset.name)), f"{dataset.name.lower()}.xpt"
        standard = self._standard({"Name": self.define.guide_name, "Type": "IG", "Version": self.define.ig_version})
        attributes: dict[str, odm.Value] = {
            "OID": self.unique(oid("IG", dataset.name)),
            "Name": dataset.name,
            "Domain": None if dataset.is_analysis else dataset.domain,
            "SASDatasetName": dataset.name,
            "Repeating": not is_reference and dataset.name != "DM" and not is_of_subjects,
            "IsReferenceData": is_reference,
            "Purpose": "Analysis" if dataset.is_analysis else "Tabulation",
            "def:Structure": dataset.structure or "",
            "def:StandardOID": None if dataset.non_standard else standard,
            "def:IsNonStandard": dataset.non_standard or None,
            "def:HasNoData": dataset.has_no_data or None,
            "def:ArchiveLocationID": leaf,
        }
        group = odm.add(self.version, "ItemGroupDef", attributes)
        for number, variable in enumerate(dataset.variables.values(), 1):
            variable.oid = self.unique(oid("IT", dataset.name, variable.name))
            reference: dict[str, odm.Value] = {"ItemOID": variable.oid, "OrderNumber": number, "Mandatory": False}
            reference["def:HasNoData"] = variable.has_no_data or None
            odm.add(
                group,
                "ItemRef",
                reference | {"Role": variable.role, "def:IsNonStandard": variable.non_standard or None},
            )
            self.item_defs[variable.oid] = self._new_item(variable.oid, variable)
        if dataset.class_name:
            odm.add(group, "def:Class", {"Name": dataset.class_name.upper().replace("-", " ")})
        odm.add(odm.add(group, "def:leaf", {"ID": leaf, "xlink:href": file}), "def:title", text=file)
        return group

    def _new_item(self, own: str, item: Item) -> Element:
        sas_name = item.name if len(item.name) <= 8 else None
        return odm.add(self.version, "ItemDef", {"OID": own, "Name": item.name, "SASFieldName": sas_name})

    def _dataset(self, dataset: Dataset, group: Element) -> None:
        if dataset.label and dataset.label != odm.translated(group):
            odm.describe(group, dataset.label)
        if dataset.structure:
            odm.put(group, {"def:Structure": dataset.structure})
        if dataset.comment:
            odm.put(group, {"def:CommentOID": self._comment(dataset.comment, dataset.name)})
        references = {reference.get("ItemOID"): reference for reference in odm.children(group, "ItemRef")}
        pairs = [(variable, references[variable.oid]) for variable in dataset.variables.values()]
        for variable, reference in pairs:
            key = dataset.keys.index(variable.name) + 1 if variable.name in dataset.keys else None
            odm.put(reference, {"KeySequence": key})
            if variable.base and (_changes(variable, variable.base) or variable.codelist or variable.value_items):
                self._take_own_copy(dataset, variable, reference)
            self._item(variable, variable.base or Attributes(), self.item_defs[variable.oid], reference, dataset.name)
        for variable, _ in pairs:
            if variable.value_items:
                self._value_list(dataset, variable)
        odm.arrange(group)

    def _take_own_copy(self, dataset: Dataset, variable: Variable, reference: Element) -> None:
        """A base may use one ItemDef in several datasets, and the others must not change with this one."""
        if len(self.version.xpath("*/*[@ItemOID = $oid]", oid=variable.oid)) > 1:
            twin = copy.deepcopy(self.item_defs[variable.oid])
            self.item_defs[variable.oid].addnext(twin)
            variable.oid = self.unique(oid("IT", dataset.name, variable.name))
            twin.set("OID", variable.oid)
            reference.set("ItemOID", variable.oid)
            self.item_defs[variable.oid] = twin

    def _item(self, item: Item, before: Attributes, element: Element, reference: Element, *owner: str) -> None:
        changed = _changes(item, before)
        names = {"data_type": "DataType", "length": "Length", "significant_digits": "SignificantDigits"}
        odm.put(element, {name: getattr(item, field) for field, name in names.items() if field in changed})
        if "format" in changed:
            odm.put(element, {"def:DisplayFormat": item.format})
        if "mandatory" in changed:
            odm.put(reference, {"Mandatory": item.mandatory})
        if "method" in changed:
            odm.put(reference, {"MethodOID": item.method and self._method(item.method, item.name, *owner)})
        if item.comment:
            odm.put(element, {"def:CommentOID": self._comment(item.comment, owner[0], item.name, *owner[1:])})
        if item.label and "label" in changed:
            odm.describe(element, item.label)
        if item.codelist:
            for old in odm.children(element, "CodeListRef"):
                element.remove(old)
                self.replaced.add(old.get("CodeListOID") or "")
            odm.add(element, "CodeListRef", {"CodeListOID": item.codelist.oid})
        if isinstance(item, ValueItem):
            self._aliases(item, element)
        if changed.intersection(_ORIGIN):
            self._origin(item, changed, element)
        if before.data_type:
            odm.arrange(element)

    def _origin(self, item: Item, changed: set[str], element: Element) -> None:
        origin = odm.child(element, "def:Origin")
        if origin is None:
            if not item.origin:
                return
            origin = odm.add(element, "def:Origin")
        odm.put(origin, {"Type": item.origin, "Source": item.source})
        for field, name in (("predecessor", "Description"), ("pages", "def:DocumentRef")):
            for old in odm.children(origin, name) if field in changed else ():
                origin.remove(old)
        if item.predecessor and "predecessor" in changed:
            odm.describe(origin, item.predecessor)
        if item.pages and "pages" in changed:
            document = odm.add(origin, "def:DocumentRef", {"leafID": self._annotated_crf()})
            odm.add(document, "def:PDFPageRef", {"PageRefs": item.pages, "Type": "PhysicalRef"})
        odm.arrange(origin)

    def _aliases(self, item: ValueItem, element: Element) -> None:
        """The links back to the library. The schema allows a context once, so further concepts are numbered."""
        ids = dict.fromkeys(filter(None, (specialization.concept_id for specialization, _ in item.uses)))
        concepts = self.define.concepts
        codes = [code for id in ids if is_ncit_code(code := concepts[id].ncit_code or id if id in concepts else id)]
        for number, code in enumerate(codes, 1):
            odm.add(element, "Alias", {"Context": NCI_CONTEXT + (f".{number}" if number > 1 else ""), "Name": code})
        if all(specialization.package_date for specialization, _ in item.uses):
            odm.add(element, "Alias", {"Context": SPECIALIZATION_CONTEXT, "Name": " ".join(item.ids)})

    def _value_list(self, dataset: Dataset, variable: Variable) -> None:
        element = self.item_defs[variable.oid]
        known = odm.get(odm.child(element, "def:ValueListRef"), "ValueListOID")
        if known:
            values = odm.by_oid(self.version, "def:ValueListDef")[known]
        else:
            own = self.unique(oid("VL", dataset.name, variable.name))
            values = odm.add(self.version, "def:ValueListDef", {"OID": own})
            odm.add(element, "def:ValueListRef", {"ValueListOID": own})
        earlier = odm.children(values, "ItemRef")
        last = max(_order_numbers(values), default=len(earlier))
        for number, item in enumerate(variable.value_items, last + 1):
            own = self.unique(oid("IT", dataset.name, variable.name, item.ids[0]))
            reference = odm.add(values, "ItemRef", {"ItemOID": own, "OrderNumber": number, "Mandatory": False})
            odm.put(reference, {"def:IsNonStandard": item.non_standard or None})
            odm.add(reference, "def:WhereClauseRef", {"WhereClauseOID": self._where(dataset, item.clause, item.ids[0])})
            self._item(item, Attributes(), self._new_item(own, item), reference, dataset.name, item.ids[0])

    def _where(self, dataset: Dataset, clause: Clause, name: str) -> str:
        key = dataset.name, clause.identity
        if key not in self.shared:
            self.shared[key] = self.unique(oid("WC", dataset.name, name))
            element = odm.add(self.version, "def:WhereClauseDef", {"OID": self.shared[key]})
            for condition in clause.conditions:
                tested = dataset.variables[condition.variable].oid
                check = odm.add(
                    element,
                    "RangeCheck",
                    {"Comparator": condition.comparator, "SoftHard": "Soft", "def:ItemOID": tested},
                )
                for value in condition.values:
                    odm.add(check, "CheckValue", text=value)
        return self.shared[key]

    def _method(self, text: str, variable: str, dataset: str, *level: str) -> str:
        key = "method", text
        if key not in self.shared:
            self.shared[key] = own = self.unique(oid("MT", dataset, variable, *level))
            name = f"Derivation of {own.removeprefix('MT.')}"
            odm.describe(odm.add(self.version, "MethodDef", {"OID": own, "Name": name, "Type": "Computation"}), text)
        return self.shared[key]

    def _comment(self, text: str, *owner: str) -> str:
        key = "comment", text
        if key not in self.shared:
            self.shared[key] = self.unique(oid("COM", *owner))
            odm.describe(odm.add(self.version, "def:CommentDef", {"OID": self.shared[key]}), text)
        return self.shared[key]

    def _annotated_crf(self) -> str:
        if "crf" not in self.shared:
            leaf = odm.get(odm.child(self.version, "def:AnnotatedCRF", "def:DocumentRef"), "leafID")
            if not leaf:
                leaf, file = self.unique("LF.acrf"), self.define.study.get("annotated_crf", "acrf.pdf")
                odm.add(odm.add(self.version, "def:AnnotatedCRF"), "def:DocumentRef", {"leafID": leaf})
                document = odm.add(self.version, "def:leaf", {"ID": leaf, "xlink:href": file})
                odm.add(document, "def:title", text="Annotated CRF")
            self.shared["crf"] = leaf
        return self.shared["crf"]

    def _codelist(self, codelist: Codelist) -> None:
        attributes: dict[str, odm.Value] = {"OID": codelist.oid, "Name": codelist.name, "DataType": codelist.data_type}
        if codelist.in_release:
            attributes["def:StandardOID"] = self._standard(
                {"Name": "CDISC/NCI", "Type": "CT", "PublishingSet": "SDTM", "Version": self.define.ct_version}
            )
        element = odm.add(self.version, "CodeList", attributes | {"def:IsNonStandard": codelist.non_standard or None})
        for number, term in enumerate(codelist.terms, 1):
            _term(element, term, number)
        if codelist.dictionary:
            odm.add(
                element, "ExternalCodeList", {"Dictionary": codelist.dictionary, "Version": codelist.dictionary_version}
            )
        if codelist.code:
            odm.add(element, "Alias", {"Context": NCI_CONTEXT, "Name": codelist.code})

    def _extend_base_codelists(self) -> None:
        elements = odm.by_oid(self.version, "CodeList")
        variables = (variable for dataset in self.define.datasets for variable in dataset.variables.values())
        for codelist in dict.fromkeys(v.base_codelist for v in variables if v.base_codelist and v.base_codelist.added):
            element = elements[codelist.oid]
            numbers = _order_numbers(element)
            for number, term in enumerate(codelist.added, max(numbers, default=0) + 1):
                _term(element, term, number if numbers else None)
            odm.arrange(element)
        for replaced in self.replaced - set(self.version.xpath("*/*/@CodeListOID")) if self.replaced else ():
            self.version.remove(elements[replaced])


def _term(codelist: Element, term: Term, number: int | None) -> None:
    attributes: dict[str, odm.Value] = {"CodedValue": term.value, "OrderNumber": number}
    name = "CodeListItem" if term.decode else "EnumeratedItem"
    element = odm.add(codelist, name, attributes | {"def:ExtendedValue": term.extended or None})
    if term.decode:
        odm.describe(element, term.decode, "Decode")
    if term.code:
        odm.add(element, "Alias", {"Context": NCI_CONTEXT, "Name": term.code})


def _order_numbers(parent: Element) -> list[int]:
    return [int(number) for number in parent.xpath("*/@OrderNumber") if number.isdigit()]


def _changes(item: Attributes, before: Attributes) -> set[str]:
    return {field for field, value in vars(before).items() if getattr(item, field) != value}
