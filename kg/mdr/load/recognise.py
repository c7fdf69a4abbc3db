"""Tells from its content what a file is, and hands it to its reader."""

import re
from collections.abc import Iterable

from kg.derive.analysis import ars
from kg.derive.analysis.stored import event_entry
from kg.errors import InputError, NotLoadable
from kg.files.documents import Node, parse_json, parse_yaml
from kg.files.encodings import decode, decoding
from kg.files.markup import parse_xml
from kg.files.sources import Source, is_text, is_workbook
from kg.files.tables import Tables, all_faults, find_tables, show
from kg.files.transport import is_transport
from kg.files.workbooks import sheet_names
from kg.formats.definexml import sheets
from kg.formats.definexml.workbook_reader import is_spec
from kg.formats.definexml.workbook_sheets import choose_sheets
from kg.formats.definexml.xml_reader import define_version
from kg.mdr.load import designs, mappings, rdf
from kg.mdr.load.studies import read_spec_file
from kg.standards.cosmos import documents as library_documents
from kg.standards.cosmos import tables as library_tables
from kg.standards.ct import ct_xml
from kg.standards.ct import documents as ct_documents
from kg.standards.ct import tables as ct_tables
from kg.standards.ig import documents as guide_documents
from kg.standards.ig import tables as guide_tables
from kg.standards.load_options import LoadOptions
from kg.store.releases import STARTER, Entry, Found

STARTER_MARK = "trialkg-starter.txt"
_LAYOUTS = (*library_tables.LAYOUTS, ct_tables.LAYOUT, *guide_tables.LAYOUTS)
_UNKNOWN = "holds no concepts, specializations, terminology, guide, study or RDF in a form that `kg load` reads"
_COSMOS_KEY = re.compile(
    r"^(- )?(packageType|conceptId|datasetSpecializationId|crfSpecializationId|study|mapping|mainListOfContents):",
    re.MULTILINE,
)
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_DATA_SUFFIXES = (".json", ".yaml", ".yml", ".xml", ".csv", *_WORKBOOK_SUFFIXES, *rdf.SUFFIXES)


def read_source(source: Source, reading: LoadOptions) -> list[Found]:
    """Raises NotLoadable for a sound file of another kind, and InputError for a broken one."""
    with decoding(notes=reading.notes):
        form, entries = _read(source, source.read(), reading)
    if source.path and source.path.with_name(STARTER_MARK).is_file():
        form = STARTER
    found = [Found(entry, entry.registration(*entry.origin or (source.name, form))) for entry in entries]
    if not found:
        raise NotLoadable(_UNKNOWN, source.label)
    return found


def _read(source: Source, data: bytes, reading: LoadOptions) -> tuple[str, Iterable[Entry]]:
    label, suffix = source.label, source.suffix
    if is_workbook(data):
        return "workbook", _read_workbook(source, data, reading)
    if is_transport(data) and reading.study and source.named:  # a folder of datasets may lie beside a define
        return "text", designs.read_summary(find_tables(source, [designs.SUMMARY], data), reading)
    if not data.strip():
        raise (InputError if suffix in _DATA_SUFFIXES else NotLoadable)("is empty", label)
    if not is_text(data):
        if suffix in _DATA_SUFFIXES:
            raise InputError(f"is not a readable {suffix} file: it is damaged, cut short or protected", label)
        raise NotLoadable(_UNKNOWN, label)
    if suffix in (".html", ".htm", ".md", ".pdf", ".rtf", ".svg", ".xsl", ".sas", ".py", ".r", ".rq"):
        raise NotLoadable(_UNKNOWN, label)
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!)", data):
        return _read_xml(source, data, reading)
    return _read_text(source, data, reading)


def _read_workbook(source: Source, data: bytes, reading: LoadOptions) -> Iterable[Entry]:
    names = sheet_names(data, source.label)
    if designs.is_usdm_workbook(names):
        return designs.read_workbook(data, source.label, reading)
    if "Variables" in names and mappings.is_mapping_workbook(tables := find_tables(source, mappings.LAYOUTS, data)):
        return mappings.read_workbook(tables, reading)
    return _read_tables(source, data, reading)


def _read_text(source: Source, data: bytes, reading: LoadOptions) -> tuple[str, Iterable[Entry]]:
    """As XML, RDF, JSON, YAML or a table, by how it starts and by its suffix."""
    label, suffix = source.label, source.suffix
    text = decode(data, label)
    start = text[:4096].lstrip()
    if re.match(r"<(\?xml|!|[\w.-]+(:[\w.-]+)?\s)", start) or suffix == ".xml":
        return _read_xml(source, data, reading)
    if syntax := rdf.syntax_of(start, suffix):
        return rdf.read_rdf(text, syntax, source, reading)
    if re.match(r"\{|\[\s*[{\]]", start) or suffix == ".json":
        nodes = parse_json(text, label)
        if any("@context" in node or "@graph" in node or "@id" in node for node in nodes):
            return rdf.read_rdf(text, rdf.SUFFIXES[".jsonld"], source, reading)
        if any(designs.is_usdm(node.content) for node in nodes):
            return "json", designs.read_usdm(text, label, reading)
        return "json", _read_documents(nodes, source, reading)
    if suffix in (".yaml", ".yml") or (suffix not in (".csv", ".tsv") and _COSMOS_KEY.search(start)):
        return "yaml", _read_documents(parse_yaml(text, label), source, reading)
    return "text", _read_tables(source, data, reading)


def _read_xml(source: Source, data: bytes, reading: LoadOptions) -> tuple[str, Iterable[Entry]]:
    if source.suffix in rdf.SUFFIXES or re.search(rb"<(\w+:)?RDF\s", data[:16_384].replace(b"\0", b"")):
        return rdf.read_rdf(decode(data, source.label), rdf.SUFFIXES[".rdf"], source, reading)
    root = parse_xml(data, source.label).getroot()
    if ct_xml.is_ct_xml(root):
        return "xml", ct_xml.read_ct_xml(root, source.label, source.name, reading)
    if define_version(root):
        return "xml", read_spec_file(root, source.label, reading)
    if str(root.tag).endswith("}cmap"):
        raise NotLoadable("is a concept map. `kg sponsor import` saves its concepts as drafts.", source.label)
    raise NotLoadable(_UNKNOWN, source.label)


def _read_documents(nodes: list[Node], source: Source, reading: LoadOptions) -> list[Entry]:
    entries: list[Entry] = []
    unknown = []
    for node in nodes:
        if "basedOn" in node or ("kind" in node and "id" in node):
            raise NotLoadable("is a sponsor's working file. See `kg sponsor save` and `kg study edit`.", source.label)
        if mappings.is_mapping(node):
            entries += mappings.read_yaml(node, reading)
        elif ars.is_event(node):
            if not reading.study:
                raise NotLoadable("is an ARS reporting event. Name the study that it is of with --study.", source.label)
            entries.append(event_entry(ars.read_event(node, reading.study, reading.notes), source.label))
        elif designs.is_study_file(node):
            entries += designs.read_yaml(node, reading)
        elif ct_documents.is_package(node):
            entries += ct_documents.read_package(node, source.name, reading)
        elif guide_documents.is_guide(node):
            entries += guide_documents.read_guide(node, reading)
        elif form := library_documents.format_of(node):
            entries.append(library_documents.read_document(node, form, reading))
        else:
            unknown.append(node)
    if entries and unknown:
        raise unknown[0].fault("is no concept or specialization, though others in the file are")
    return entries


def _find_tables(source: Source, data: bytes, reading: LoadOptions) -> tuple[Tables, bool]:
    """The tables, and whether they are a study's specification. A guide's have much the same columns."""
    if reading.study:
        tables = find_tables(source, (designs.SUMMARY, *sheets.LAYOUTS), data)
        if tables.of(designs.SUMMARY) and not is_spec(tables):
            return tables, False
        if is_spec(tables) and not any("cdiscnotes" in t.columns and "version" in t.columns for t in tables.found):
            return tables, True
    tables = find_tables(source, _LAYOUTS, data)
    if not tables.found and tables.other_sheets and is_spec(found := find_tables(source, sheets.LAYOUTS, data)):
        return found, True
    return tables, False


def _read_tables(source: Source, data: bytes, reading: LoadOptions) -> list[Entry]:
    tables, of_study = _find_tables(source, data, reading)
    tables.whole()
    if of_study and reading.study:
        show(tables, data, source.label)
        choose_sheets(tables, reading.notes)
    with all_faults(tables.found):
        entries = read_spec_file(tables, source.label, reading) if of_study else []
        entries += library_tables.read_tables(tables, reading)
        entries += guide_tables.read_tables(tables, source.name, reading)
        entries += designs.read_summary(tables, reading) if not of_study else []
        for table in tables.of(ct_tables.LAYOUT):
            entries += ct_tables.read_table(table, source.name, reading)
    if tables.found and not entries:
        raise NotLoadable("has a header but no items", source.label)
    if entries:
        tables.note_unread(source.label, reading.notes)
    return entries
