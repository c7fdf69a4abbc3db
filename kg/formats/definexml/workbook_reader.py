"""A Pinnacle 21 style workbook, in either layout or with a sheet for each dataset, as a spec."""

import re
from collections.abc import Iterable, Iterator, Sequence

from kg.errors import InputError
from kg.files.tables import Layout, Row, Tables, column_key
from kg.files.values import to_flag, to_format, to_integer, to_version
from kg.formats.definexml import conventions, records, sheets, terms
from kg.formats.definexml.conventions import Decisions
from kg.formats.definexml.oids import oid
from kg.formats.definexml.records import (
    Alias,
    Citation,
    Dataset,
    DefineDocument,
    ItemDef,
    Origin,
    Text,
    ValueItem,
    Variable,
)
from kg.formats.definexml.sheets import HEADERS, NON_STANDARD, NOTES
from kg.formats.definexml.workbook_analyses import read_analyses
from kg.formats.definexml.workbook_references import References
from kg.formats.definexml.workbook_sheets import kind_described
from kg.notes import Notes, listing
from kg.rdf.records import Extra
from kg.standards.dates import to_date

_KEPT_APART = ("Assigned Value", "Common", NOTES)  # the layout has them, and Define-XML has not
_TYPES = {"char": "text", "character": "text", "string": "text", "num": "float", "numeric": "float"}
_ODM_TYPES = (*terms.DATA_TYPES, "incompleteDate", "incompleteTime", "boolean", "double", "URI")
_STUDY = {"studyname": "study_name", "studydescription": "study_description", "protocolname": "protocol_name"}
_BESIDE_NAMES = ("domain", "dataset", "variables", "spec", "specs", "specification")
_READ_TOO = {"Datasets": ("Purpose", "Domain"), "ValueLevel": ("Description",), "Variables": ("Description",)}


def is_spec(tables: Tables) -> bool:
    return bool(tables.of(sheets.VARIABLES) or tables.of(sheets.PLAIN_VARIABLES))


def read_workbook(tables: Tables, study: str, notes: Notes) -> DefineDocument:
    return _Reader(tables, study, notes).read()


def _data_type(text: str) -> str:
    found = terms.spelled(text, _ODM_TYPES) or _TYPES.get(text.casefold())
    if not found:
        raise ValueError(f"{text!r} is not a data type. Use one of: {', '.join(terms.DATA_TYPES)}.")
    return found


def _count(text: str) -> int:
    if (number := to_integer(text)) < 0:
        raise ValueError(f"{text!r} is below zero")
    return number


def _source(text: str) -> str:
    if not (found := terms.spelled(text, terms.ORIGIN_SOURCES)):
        raise ValueError(f"{text!r} is no source. These are: {', '.join(terms.ORIGIN_SOURCES)}.")
    return found


class _Reader:
    def __init__(self, tables: Tables, study: str, notes: Notes) -> None:
        self.tables, self.notes, self.decisions = tables, notes, Decisions()
        self.spec = DefineDocument(study=study, source_format="Workbook")
        self.references = References(self.spec, tables, notes, self.decisions)
        self.language: str | None = "en"
        self.guide: records.Standard | None = None
        self.analysis = False
        self.crf: Row | None = None

    def read(self) -> DefineDocument:
        spec = self.spec
        self._study()
        self._documents()
        self._descriptions()
        self._codelists()
        keys = {self._dataset(row).name: row for row in self._rows(sheets.DATASETS)}
        for row in self._rows(sheets.VARIABLES, sheets.PLAIN_VARIABLES):
            self._variable(row)
        if not spec.items:
            raise InputError("has a header but no variables", self.tables.found[0].file)
        for dataset in spec.datasets:
            self._keys(dataset, keys.get(dataset.name))
        levels: dict[str | None, records.ValueLevel] = {}
        for row in self._rows(sheets.VALUES):
            self._value(row, levels)
        read_analyses(self.tables, self.references, self._text)
        self.references.report_unused()
        for table in (table for table in self.tables.found if table.unasked_columns()):
            self.notes.add("Not kept", f"{table.file}, sheet {table.sheet!r}: {listing(table.unasked_columns(), 12)}.")
        self._supplements()
        conventions.complete(spec, self.decisions)
        spec.decisions = self.decisions.texts()
        return spec

    def _rows(self, *layouts: Layout) -> list[Row]:
        return [row for table in self.tables.found if table.layout in layouts for row in table.rows]

    def _text(self, text: str | None) -> list[Text]:
        return conventions.described(text, self.language)

    def _extras(self, row: Row, sheet: str) -> list[Extra]:
        read = [name for name in (*HEADERS[sheet], *_READ_TOO.get(sheet, ())) if name not in _KEPT_APART]
        known = {column_key(name): name for name in _KEPT_APART}
        cells = {known.get(column_key(name), name): row.text(name) for name in row.table.other_columns(read)}
        if note := cells.get(NOTES):
            cells[NOTES] = re.sub(rf"^({'|'.join(NON_STANDARD.values())})(\. |$)", "", note)
        kept = [Extra(name=name, value=value) for name, value in sorted(cells.items()) if value]
        for extra in kept:
            self.decisions.add("A column that Define-XML has no place for is kept for workbooks only", extra.name)
        return kept

    def _study(self) -> None:
        settings: dict[str, Row] = {}
        for row in self._rows(sheets.STUDY):
            name, value = column_key(row.text("Attribute") or ""), row.text("Value")
            if name in _STUDY:
                setattr(self.spec, _STUDY[name], value)
            elif name in ("standardname", "standardversion", "language"):
                settings[name] = row
            elif name == column_key(sheets.CRF):
                self.crf = row
            elif name and value and name != "legend":
                self.spec.extras.append(Extra(name=row.required("Attribute"), value=value))
        if "language" in settings:
            self._language(settings["language"])
        self._guide(settings.get("standardname"), settings.get("standardversion"))

    def _language(self, row: Row) -> None:
        if language := row.text("Value"):
            if not re.fullmatch(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*", language):
                raise row.fault(f"{language!r} is not a language code, such as en or ja", "Value")
            self.language = language

    def _guide(self, standard: Row | None, version: Row | None) -> None:
        """The study's implementation guide, unless only the datasets name theirs."""
        datasets = [
            row.text("Dataset") or row.table.sheet or "" for row in self._rows(sheets.DATASETS, sheets.VARIABLES)
        ]
        self.analysis = bool(datasets) and all(name.upper().startswith("AD") for name in datasets)
        number = version.value("Value", to_version) if version else None
        if number or not any(row.text("Standard") for row in self._rows(sheets.DATASETS)):
            guide = conventions.guide_named(
                standard.text("Value") if standard else None, number, self.analysis, self.decisions
            )
            self.guide = self._declare(guide) if guide else None

    def _declare(self, standard: records.Standard) -> records.Standard:
        if standard not in self.spec.standards:
            self.spec.standards.append(standard)
        return standard

    def _documents(self) -> None:
        for row in self._rows(sheets.DOCUMENTS):
            own, href = self.references.define("document", row), row.required("Href")
            self.spec.documents.append(
                records.Document(oid=own, href=href, title=row.text("Title") or href, place=row.place())
            )
        if self.crf and self.crf.text("Value"):
            self.spec.annotated_crfs.append(
                records.CrfCitation(leaf_id=self.references.oid("document", self.crf, "Value"))
            )
        elif crf := conventions.annotated_crf(self.spec.documents):
            self.spec.annotated_crfs.append(records.CrfCitation(leaf_id=crf.oid))
            self.decisions.add(f"The annotated CRF is taken to be {crf.href}")

    def _supplements(self) -> None:
        results = [result for display in self.spec.displays for result in display.results]
        citing = [*self.spec.displays, *(part for r in results for part in (r.documentation, r.program) if part)]
        apart = {one.leaf_id for one in (*self.spec.annotated_crfs, *(c for part in citing for c in part.citations))}
        self.spec.supplements = [Citation(leaf_id=one.oid) for one in self.spec.documents if one.oid not in apart]

    def _descriptions(self) -> None:
        for row in self._rows(sheets.DESCRIPTIONS):
            is_method = kind_described(row.table) == "method"
            own = self.references.define("method" if is_method else "comment", row)
            text = self._text(row.text("Description")) or [Text(content="", language=self.language)]
            cited = self.references.citations(row, "Document")
            if not is_method:
                kept = self._extras(row, "Comments")
                comment = records.Comment(oid=own, descriptions=text, citations=cited, extras=kept, place=row.place())
                self.spec.comments.append(comment)
                continue
            code, context, kind = (row.text(name) for name in ("Expression Code", "Expression Context", "Type"))
            method = records.Method(oid=own, name=row.text("Name") or own, descriptions=text, citations=cited)
            method.type = terms.spelled(kind, ("Computation", "Imputation")) or kind
            method.expressions = [records.Expression(context=context, code=code)] if code or context else []
            method.extras, method.place = self._extras(row, "Methods"), row.place()
            self.spec.methods.append(method)

    def _codelists(self) -> None:
        groups: dict[str, list[Row]] = {}
        for table in self.tables.of(sheets.CODELISTS):
            id = None
            for row in table.rows:  # an ID may stand on its first row alone, as merged cells have it
                id = (row.text("Name") is None and row.text("ID") is None and id) or row.required("ID")
                groups.setdefault(id, []).append(row)
        for rows in groups.values():
            self.spec.codelists.append(self._codelist(rows))
        for row in self._rows(sheets.DICTIONARIES):
            codelist = self._named_list([row])
            codelist.dictionary = records.Dictionary(name=row.required("Dictionary"), version=row.text("Version"))
            codelist.extras = self._extras(row, "Dictionaries")
            self.spec.codelists.append(codelist)

    def _named_list(self, rows: Sequence[Row]) -> records.Codelist:
        own, typed = self.references.define("codelist", rows[0]), _saying(rows, "Data Type")
        if not typed.text("Data Type"):
            self.decisions.add("A codelist with no data type is text", own)
        kind = typed.value("Data Type", _data_type) or "text"
        return records.Codelist(
            oid=own, name=_saying(rows, "Name").text("Name") or own, data_type=kind, place=rows[0].place()
        )

    def _codelist(self, rows: Sequence[Row]) -> records.Codelist:
        codelist = self._named_list(rows)
        codelist.aliases = _coded(_saying(rows, "NCI Codelist Code").text("NCI Codelist Code"))
        codelist.comment_oid = self.references.oid("comment", _saying(rows, "Comment"), "Comment")
        if release := _saying(rows, "Terminology").value("Terminology", self._terminology):
            codelist.standard_oid = release.oid
        elif codelist.code:
            self.decisions.add("The source names no CT release, so its codelists name none; `kg define --ct` can")
        else:
            codelist.non_standard = True
            self.decisions.add("A codelist with no NCIt code is marked as non-standard", codelist.oid)
        decoded = any(row.text("Decoded Value") for row in rows)
        for row in rows:
            value, code = row.text("Term"), row.text("NCI Term Code")
            if value is None and (code or row.text("Decoded Value")):
                row.required("Term")
            if value is not None:
                term = records.Term(value=value, order_number=row.value("Order", to_integer), aliases=_coded(code))
                text = records.Decode(content=row.text("Decoded Value") or "", language=self.language)
                term.decodes, term.extras, term.place = [text] * decoded, self._extras(row, "Codelists"), row.place()
                if codelist.code and not code:
                    term.extended = True
                    self.decisions.add("A term with no NCIt code in a list that has one is marked as extended", value)
                codelist.terms.append(term)
        return codelist

    def _terminology(self, text: str) -> records.Standard:
        match = re.fullmatch(r"(?:CDISC(?:/NCI)?\s+)?([A-Za-z][A-Za-z-]*?)?\s*(?:CT\s*)?(\d.*)", text)
        name = match and terms.spelled(match[1] or self.spec.family, terms.PUBLISHING_SETS)
        if not match or not name:
            raise ValueError(f"{text!r} is no CT release, such as SDTM 2025-03-28")
        stated = {"name": "CDISC/NCI", "type": "CT", "publishing_set": name, "version": to_date(match[2])}
        return self._declare(conventions.declared(**stated))

    def _standard(self, text: str) -> records.Standard | None:
        match = re.fullmatch(r"(\D*?)\s*v?(\d.*)", text)
        if not match:
            raise ValueError(f"{text!r} is not an implementation guide with its version, such as SDTMIG 3.4")
        guide = conventions.guide_named(match[1], match[2], self.analysis, self.decisions)
        return self._declare(guide) if guide else None

    def _new_dataset(self, name: str, row: Row) -> Dataset:
        dataset = Dataset(oid=self.references.unique(oid("IG", name)), name=name, place=row.place())
        dataset.standard_oid = self.guide.oid if self.guide else None
        self.spec.datasets.append(dataset)
        self.references.datasets[name.upper()] = dataset
        return dataset

    def _dataset(self, row: Row) -> Dataset:
        name = row.required("Dataset")
        if other := self.references.datasets.get(name.upper()):
            raise row.fault(f"the dataset {name} is also on {other.place}", "Dataset")
        dataset = self._new_dataset(name, row)
        dataset.descriptions, dataset.extras = self._text(row.text("Label")), self._extras(row, "Datasets")
        dataset.structure, dataset.domain = row.text("Structure"), row.text("Domain")
        dataset.purpose = terms.spelled(row.text("Purpose"), ("Tabulation", "Analysis")) or row.text("Purpose")
        dataset.repeating, dataset.reference_data = (
            row.value("Repeating", to_flag),
            row.value("Reference Data", to_flag),
        )
        dataset.has_no_data = row.value("Has No Data", to_flag) or None
        dataset.comment_oid = self.references.oid("comment", row, "Comment")
        dataset.subclasses = [records.SubClass(name=one.upper()) for one in _members(row.text("SubClass"), ",")]
        conventions.set_class(dataset, row.text("Class"), self.decisions)
        if standard := row.value("Standard", self._standard):
            dataset.standard_oid = standard.oid
        elif (row.text(NOTES) or "").startswith(NON_STANDARD["dataset"]):
            dataset.standard_oid = None
        dataset.non_standard = (row.text(NOTES) or "").startswith(NON_STANDARD["dataset"]) or None
        return dataset

    def _keys(self, dataset: Dataset, row: Row | None) -> None:
        names = dict.fromkeys(_members(row.text("Key Variables") if row else None, r",;\s"))
        found = {name: self.references.variables.get((dataset.oid, name.upper())) for name in names}
        for number, (variable, _) in enumerate(filter(None, found.values()), 1):
            variable.key_sequence = number
        if row and (unknown := [name for name in names if not found[name]]):
            cause = f"{dataset.name} has no variable {listing(unknown)}, which is left out of its keys."
            self.notes.add("Not kept", str(row.fault(cause, "Key Variables")))

    def _sheet_owner(self, row: Row) -> str:
        """The dataset that a sheet is named after, as in "VS", "VS Domain" or "3 - VS"."""
        words = re.findall(r"[A-Za-z_]\w*", str(row.table.sheet))
        known = [word for word in words if word.upper() in self.references.datasets]
        names = known or [word for word in words if word.casefold() not in _BESIDE_NAMES]
        if len(names) != 1:
            raise row.fault("neither the sheet's name nor a column Dataset says which dataset this is")
        return str(names[0])

    def _variable(self, row: Row) -> None:
        table, name = row.table, row.required("Variable")
        by_sheet = "dataset" not in table.columns and table.sheet and column_key(table.sheet) != "variables"
        owner = row.text("Domain") if "dataset" not in table.columns and not by_sheet else None
        owner = self._sheet_owner(row) if by_sheet else owner or row.required("Dataset")
        dataset = self.references.datasets.get(owner.upper())
        if not dataset:
            dataset = self._new_dataset(owner, row)
            self.decisions.add("A dataset with variables but no row of its own has no label, class or structure", owner)
        if other := self.references.variables.get((dataset.oid, name.upper())):
            raise row.fault(f"{dataset.name}.{name} is also on {other[0].place}", "Variable")
        variable = Variable(role=row.text("Role"), has_no_data=row.value("Has No Data", to_flag) or None)
        item = self._item(row, variable, oid("IT", str(dataset.name), name), name, "Variables")
        dataset.variables.append(variable)
        self.references.variables[dataset.oid, name.upper()] = variable, item

    def _value(self, row: Row, levels: dict[str | None, records.ValueLevel]) -> None:
        dataset = self.references.dataset(row, "Dataset")
        parent = self.references.item(dataset, row.required("Variable"))
        if not parent:
            raise row.fault(f"{dataset.name} has no variable {row.text('Variable')}", "Variable")
        if parent.oid not in levels:
            parent.value_level_oid = self.references.unique(oid("VL", str(dataset.name), str(parent.name)))
            levels[parent.oid] = records.ValueLevel(oid=parent.value_level_oid, place=row.place())
            self.spec.value_levels.append(levels[parent.oid])
        clauses = self.references.where(row, "Where Clause", dataset)
        reference = ValueItem(where_oids=[str(clause.oid) for clause in clauses])
        values = [check.values[0] for clause in clauses[:1] for check in clause.checks]
        own = oid(str(parent.oid), *values or [str(len(levels[parent.oid].items) + 1)])
        self._item(row, reference, own, str(parent.name), "ValueLevel")
        levels[parent.oid].items.append(reference)

    def _item(self, row: Row, reference: records.ItemRef, wanted: str, name: str, sheet: str) -> ItemDef:
        row.required("Data Type")
        item = ItemDef(
            oid=self.references.unique(wanted),
            name=name,
            descriptions=self._text(row.text("Label") or row.text("Description")),
            data_type=row.value("Data Type", _data_type),
            length=row.value("Length", _count) or None,
            significant_digits=row.value("Significant Digits", _count),
            format=row.value("Format", to_format),
            codelist_oid=self.references.oid("codelist", row, "Codelist"),
            comment_oid=self.references.oid("comment", row, "Comment"),
            extras=self._extras(row, sheet),
            place=row.place(),
        )
        if row.text("Label") and (description := row.text("Description")):
            item.extras.append(Extra(name="Description", value=description))
        if (stated := row.required("Data Type")).casefold() in _TYPES:
            self.decisions.add(f"The type {stated} becomes {item.data_type}", item.oid)
        item.origins = list(self._origins(row, item))
        reference.item_oid, reference.place = item.oid, item.place
        reference.order_number, reference.mandatory = row.value("Order", to_integer), row.value("Mandatory", to_flag)
        reference.method_oid = self.references.oid("method", row, "Method")
        reference.non_standard = (row.text(NOTES) or "").startswith(NON_STANDARD["variable"]) or None
        if reference.mandatory is None:
            reference.mandatory = (row.text("Core") or "").casefold().startswith("req")
            self.decisions.add("Where Mandatory is empty, an item is mandatory only if its Core is Req", item.oid)
        self.spec.items.append(item)
        return item

    def _origins(self, row: Row, item: ItemDef) -> Iterator[Origin]:
        stated = row.text("Origin") or ("Predecessor" if row.text("Predecessor") else None)
        if not stated:
            unplaced = [Extra(name=name, value=text) for name in ("Source", "Pages") if (text := row.text(name))]
            for extra in unplaced:
                self.decisions.add(f"{extra.name} with no origin is kept for workbooks only", item.oid)
            item.extras += unplaced
            return
        stated, within = conventions.pages_in_origin(stated)
        origin = Origin(
            type=stated, source=row.value("Source", _source), descriptions=self._text(row.text("Predecessor"))
        )
        if pages := [*within, *(page for page in row.value("Pages", conventions.pages_of) or () if page not in within)]:
            if any(page.type != "PhysicalRef" for page in pages):
                self.decisions.add("CRF pages that are no numbers are taken as named destinations", item.oid)
            origin.citations = [conventions.crf_citation(self.spec, pages, self.decisions)]
        conventions.update_origin(origin, self.spec, self.decisions, item.oid, "source" not in row.table.columns)
        yield origin


def _coded(code: str | None) -> list[Alias]:
    return [Alias(context=terms.NCI_CONTEXT, name=code)] if code else []


def _members(text: str | None, separators: str) -> Iterable[str]:
    return filter(None, map(str.strip, re.split(f"[{separators}]", text or "")))


def _saying(rows: Sequence[Row], column: str) -> Row:
    """The row that gives a codelist's own cell, which stands on any or all of its rows."""
    first, *others = [row for row in rows if row.text(column)] or rows[:1]
    for row in (row for row in others if row.text(column) != first.text(column)):
        raise row.fault(
            f"this codelist has {row.text(column)!r} here, but {first.text(column)!r} on {first.place()}", column
        )
    return first
