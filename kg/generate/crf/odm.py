"""A casebook as ODM 1.3.2 or 2.0, checked against its XSD."""

from collections.abc import Iterator

from lxml import etree

from kg import __version__
from kg.errors import InputError
from kg.files.markup import Element
from kg.files.output import timestamp
from kg.formats.definexml.envelope import to_bytes
from kg.formats.definexml.odm import Value, attribute, checked, text_of
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.schema import odm_schema
from kg.formats.definexml.terms import NCI_CONTEXT, SPECIALIZATION_CONTEXT
from kg.generate.crf.model import Casebook, Choice, Form, Group, Question
from kg.rdf.names import is_ncit_code

_NAMESPACES = {"1.3.2": "http://www.cdisc.org/ns/odm/v1.3", "2.0": "http://www.cdisc.org/ns/odm/v2.0"}
_ORDER = (
    "Protocol", "StudyEventGroupDef", "StudyEventDef", "FormDef", "ItemGroupDef", "ItemDef", "CodeList", "MethodDef",
)  # fmt: skip
_NCIT = "http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl"
_LENGTHS = {"text": 200, "integer": 8, "float": 12}
_DIGITS = 4


def odm_bytes(book: Casebook, version: str) -> bytes:
    root, schema = _Writer(book, version).write(), odm_schema(version)
    if not schema.validate(root):
        fault = schema.error_log[0].message
        raise InputError(f"the forms would not pass the ODM {version} schema, so they are not written: {fault}")
    return to_bytes(root)


def _type_and_length(question: Question) -> tuple[str, int | None]:
    data_type = {"date": "partialDate", "time": "partialTime"}.get(question.data_type, question.data_type)
    if data_type not in _LENGTHS:
        return data_type, None
    length = question.length or 0
    if question.may_have_sign:  # an EDC would refuse <2.2 in a field of numbers
        data_type, length = "text", (length or _LENGTHS[data_type]) + len("<= .")
    longest_choice = max((len(choice.value) for choice in question.choices), default=0)
    return data_type, max(length, longest_choice) or _LENGTHS[data_type]


class _Writer:
    def __init__(self, book: Casebook, version: str) -> None:
        self.book, self.version, self.is_new = book, version, version == "2.0"
        self.unique, self.shared = Unique(), dict[object, str]()
        self.root = etree.Element(self._tag("ODM"), nsmap={None: _NAMESPACES[version]})
        self.study = self._add(self.root, "Study", OID=oid("STUDY", book.name))
        self.metadata = etree.Element(self._tag("MetaDataVersion"), OID="MDV.CRF", Name="Case report forms")
        self.units = etree.Element(self._tag("BasicDefinitions"))

    def _tag(self, name: str) -> str:
        return f"{{{_NAMESPACES[self.version]}}}{name}"

    def _add(self, parent: Element, name: str, /, **attributes: Value) -> Element:
        given = {key: text_of(value) for key, value in attributes.items() if value is not None}
        return etree.SubElement(parent, self._tag(name), given)

    def _text(self, parent: Element, name: str, text: str | None) -> None:
        if text:
            translated = self._add(
                self._add(parent, name), "TranslatedText", Type="text/plain" if self.is_new else None
            )
            translated.set(attribute("xml:lang"), "en")
            translated.text = checked(text)

    def _notes(self, parent: Element, code: str | None, aliases: dict[str, str | None] | None = None) -> None:
        if self.is_new and is_ncit_code(code):
            self._add(parent, "Coding", Code=code, System=_NCIT, SystemName="NCI Thesaurus")
        coded = {NCI_CONTEXT: code} if is_ncit_code(code) and not self.is_new else {}
        for context, name in ((aliases or {}) | coded).items():
            if name:
                self._add(parent, "Alias", Context=context, Name=name)

    def write(self) -> Element:
        book = self.book
        stamps = {"FileType": "Snapshot", "Granularity": "Metadata", "FileOID": oid("CRF", book.name)}
        stamps |= {"CreationDateTime": timestamp().isoformat(), "ODMVersion": self.version}
        self.root.attrib.update(stamps | {"SourceSystem": "TrialKG", "SourceSystemVersion": __version__})
        forms = {form: self._form(form) for form in book.forms}
        if book.visits:
            self._visits(forms)
        if self.is_new:
            self.study.attrib.update({"StudyName": checked(book.name), "ProtocolName": book.name})
            self._text(self.study, "Description", book.description)
        else:
            variables = self._add(self.study, "GlobalVariables")
            names = {"StudyName": book.name, "StudyDescription": book.description, "ProtocolName": book.name}
            for name, text in names.items():
                self._add(variables, name).text = checked(text)
            self.study.extend([self.units] if len(self.units) else [])
        self.metadata[:] = sorted(self.metadata, key=lambda child: _ORDER.index(etree.QName(child).localname))
        self.study.append(self.metadata)
        return self.root

    def _visits(self, forms: dict[Form, str]) -> None:
        holder = self._add(self.metadata, "Protocol")
        if self.is_new:
            self._add(holder, "StudyEventGroupRef", StudyEventGroupOID="SEG.SCHEDULE", Mandatory=True)
            holder = self._add(self.metadata, "StudyEventGroupDef", OID="SEG.SCHEDULE", Name="Schedule of activities")
        for number, visit in enumerate(self.book.visits, 1):
            event_oid, planned = self.unique(oid("SE", visit.id)), visit.kind == "Scheduled"
            self._add(holder, "StudyEventRef", StudyEventOID=event_oid, OrderNumber=number, Mandatory=planned)
            attributes: dict[str, Value] = {"Repeating": visit.kind == "Unscheduled", "Category": visit.epoch}
            event = self._add(
                self.metadata, "StudyEventDef", OID=event_oid, Name=visit.name, Type=visit.kind, **attributes
            )
            kind = "ItemGroup" if self.is_new else "Form"
            for position, form in enumerate(visit.forms, 1):
                self._add(event, f"{kind}Ref", **{f"{kind}OID": forms[form]}, OrderNumber=position, Mandatory=planned)

    def _form(self, form: Form) -> str:
        form_oid = self.unique(oid("FORM", form.id))
        name, kind = ("ItemGroupDef", "Form") if self.is_new else ("FormDef", None)
        element = self._add(self.metadata, name, OID=form_oid, Name=form.name, Repeating=False, Type=kind)
        self._text(element, "Description", " ".join(form.instructions) or form.name)
        for number, group in enumerate(form.groups, 1):
            needed = not group.repeating and any(question.mandatory for question in group.questions)
            self._add(element, "ItemGroupRef", ItemGroupOID=self._group(group), OrderNumber=number, Mandatory=needed)
        return form_oid

    def _group(self, group: Group) -> str:
        group_oid, name = self.unique(oid("IG", group.id)), group.name or self.book.labels[group.domain]
        repeating = "Simple" if group.repeating and self.is_new else group.repeating
        kind = None if not self.is_new else "Section" if group.shared or not group.specializations else "Concept"
        element = self._add(
            self.metadata, "ItemGroupDef", OID=group_oid, Name=name, Repeating=repeating, Domain=group.domain, Type=kind
        )
        self._text(element, "Description", name)
        oids = {
            id(question): self.unique(oid("IT", group_oid.removeprefix("IG."), question.name))
            for question in group.questions
        }
        for number, question in enumerate(group.questions, 1):
            unit = group.unit_of(question)
            newer: dict[str, Value] = {"PreSpecifiedValue": question.preset, "UnitsItemOID": oids.get(id(unit))}
            attributes: dict[str, Value] = {
                "ItemOID": oids[id(question)],
                "OrderNumber": number,
                "Mandatory": question.mandatory,
            }
            self._add(
                element, "ItemRef", **attributes, MethodOID=self._method(question), **(newer if self.is_new else {})
            )
            self._item(oids[id(question)], question, unit)
        only = group.specializations[0] if group.specializations and not group.shared else None
        aliases = {SPECIALIZATION_CONTEXT: only.id if only else None, "cdisc:CRFSpecialization": group.source}
        self._notes(element, only.concept_id if only else None, aliases)
        return group_oid

    def _item(self, item_oid: str, question: Question, unit: Question | None) -> None:
        data_type, length = _type_and_length(question)
        written_type = "decimal" if data_type == "float" and self.is_new else data_type
        element = self._add(
            self.metadata, "ItemDef", OID=item_oid, Name=question.name, DataType=written_type, Length=length
        )
        if data_type == "float":
            digits = _DIGITS if question.significant_digits is None else question.significant_digits
            if self.is_new:
                element.set("DisplayFormat", f"{length}.{digits}")
            else:
                element.set("SignificantDigits", str(digits))
        self._text(element, "Question", question.text)
        if self.is_new:
            self._text(element, "Prompt", question.prompt)
            self._text(element, "CRFCompletionInstructions", question.instructions)
        else:
            self._sdtm_name_and_units(element, question, unit)
        if question.choices and data_type in _LENGTHS:
            self._add(element, "CodeListRef", CodeListOID=self._codelist(question, written_type))
        self._notes(element, question.concept_id, dict(self._aliases(question)))

    def _sdtm_name_and_units(self, element: Element, question: Question, unit: Question | None) -> None:
        """Only ODM 1.3.2 has these on an ItemDef."""
        if question.targets and question.targets[0].isascii() and len(question.targets[0]) <= 8:
            element.set("SDSVarName", question.targets[0])
        if unit and (unit.preset or unit.printed_choices):
            for choice in unit.choices:
                self._add(element, "MeasurementUnitRef", MeasurementUnitOID=self._unit(choice))

    def _aliases(self, question: Question) -> Iterator[tuple[str, str | None]]:
        yield from (("SDTM", question.annotation), ("CDASH", question.variable))
        yield from (("hidden", "Yes" * question.hidden), ("multiple", "Yes" * question.multiple))
        if not self.is_new:  # which has no other place for these
            yield from (("prePopulated", question.preset), ("prompt", question.prompt))
            yield "completionInstructions", question.instructions

    def _unit(self, choice: Choice) -> str:
        if (key := ("unit", choice.value)) not in self.shared:
            self.shared[key] = self.unique(oid("MU", choice.value.replace("%", "PERCENT")))
            element = self._add(self.units, "MeasurementUnit", OID=self.shared[key], Name=choice.value)
            self._text(element, "Symbol", choice.value)
            self._notes(element, choice.code)
        return self.shared[key]

    def _codelist(self, question: Question, kind: str) -> str:
        if (key := ("codelist", question.codelist_code, kind, *question.choices)) not in self.shared:
            self.shared[key] = codelist_oid = self.unique(oid("CL", question.codelist_name or question.variable))
            element = self._add(
                self.metadata, "CodeList", OID=codelist_oid, Name=codelist_oid.removeprefix("CL."), DataType=kind
            )
            for number, choice in enumerate(question.choices, 1):
                term = self._add(element, "CodeListItem", CodedValue=choice.value, OrderNumber=number)
                self._text(term, "Decode", choice.display)
                self._notes(term, choice.code)
            self._notes(element, question.codelist_code)
        return self.shared[key]

    def _method(self, question: Question) -> str | None:
        if question.derivation and (key := ("method", question.derivation)) not in self.shared:
            self.shared[key] = method_oid = self.unique(oid("MT", question.name))
            element = self._add(self.metadata, "MethodDef", OID=method_oid, Name=question.name, Type="Computation")
            self._text(element, "Description", question.derivation)
            if self.is_new:
                self._add(element, "MethodSignature")
        return self.shared.get(("method", question.derivation))
