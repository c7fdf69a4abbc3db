"""A mapping as a workbook, for review and to be read back."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kg.derive.mapping import reader, writer
from kg.derive.mapping.records import FIRST, DatasetMap, Derivation, Mapping, Pair, Unsubmitted, ValueMap, VariableMap
from kg.errors import InputError
from kg.files.documents import Node, parse_yaml
from kg.files.output import Cell, Sheet
from kg.files.tables import Layout, Row, Tables, all_faults
from kg.files.values import to_flag

_ATTRIBUTES = ("label", "type", "origin", "supp", "comment")
_REMARKS = ("follows from", "description")
VARIABLES = Layout("the Variables sheet of a mapping", ("dataset", "variable", "keyword", "of"), sheet="Variables")
_VALUES = Layout("the Values sheet of a mapping", ("dataset", "value", "specialization"), sheet="Values")
_SOURCES = Layout("the Sources sheet of a mapping", ("dataset", "name", "joined"), sheet="Sources")
_DATASETS = Layout("the Datasets sheet of a mapping", ("dataset", "template", "order"), sheet="Datasets")
_CONVERSIONS = Layout("the Conversions sheet of a mapping", ("from", "to", "factor"), sheet="Conversions")
_UNSUBMITTED = Layout("the Not submitted sheet of a mapping", ("file", "columns"), sheet="Not submitted")
_SETTINGS = Layout("the Study sheet of a mapping", ("setting", "value"), sheet="Study")
_HEADERS = {
    _SETTINGS: ("setting", "value"),
    _DATASETS: ("dataset", "template", "label", "structure", "order", "one_per", "keep", "drop"),
    _SOURCES: ("dataset", "name", "joined", "id", "where", "pick", "by", "order"),
    _VALUES: ("dataset", "value", "specialization", "where", "prefix", "unit"),
    VARIABLES: ("dataset", "value", "variable", "when", "keyword", "of", "parameters", *_ATTRIBUTES, *_REMARKS),
    _CONVERSIONS: ("test", "from", "to", "factor", "offset"),
    _UNSUBMITTED: ("file", "columns", "where"),
}
LAYOUTS = (VARIABLES, _VALUES, _SOURCES, _DATASETS, _CONVERSIONS, _UNSUBMITTED, _SETTINGS)
_SHEETS = ("Study", "Datasets", "Sources", "Values", "Variables", "Conversions", "Not submitted")
_EVERY, _STUDY = "*", "sheet 'Study'"
Remarks = Callable[[Derivation], tuple[str, str]]
"""What a derivation follows from, and what it does."""


def mapping_sheets(mapping: Mapping, remarks: Remarks) -> list[Sheet]:
    versions = writer.stated(sdtmig=mapping.ig, ct=mapping.ct, library=mapping.library, adamig=mapping.adamig)
    settings = {"mapping": mapping.study} | versions | {f"dictionary {p.given}": p.taken for p in mapping.dictionaries}
    settings |= {f"encoding {one.name}": one.encoding for one in mapping.encodings}
    rows: dict[Layout, list[dict[str, Any]]] = {layout: [] for layout in _HEADERS}
    rows[_SETTINGS] = [{"setting": name, "value": value} for name, value in settings.items()]
    rows[VARIABLES] += _variable_rows({"dataset": _EVERY}, mapping.variables, remarks)
    for one in mapping.datasets:
        own = {"dataset": one.name}
        rows[_DATASETS].append(own | writer.dataset_fields(one))
        rows[_SOURCES] += (own | writer.source_fields(s) | {"joined": "Y" if s.joined else "N"} for s in one.sources)
        rows[VARIABLES] += _variable_rows(own, one.variables, remarks)
        for value in one.values:
            said = {"value": value.name, "specialization": value.specialization_id, "where": value.where}
            rows[_VALUES].append(own | said | {"prefix": value.prefix, "unit": value.unit})
            rows[VARIABLES] += _variable_rows(own | {"value": value.name}, value.variables, remarks)
    rows[_CONVERSIONS] = [vars(one) | {"from": one.given, "to": one.taken} for one in mapping.conversions]
    rows[_UNSUBMITTED] = [
        {"file": one.name, "columns": one.columns or ("" if one.where else "all"), "where": one.where}
        for one in mapping.unsubmitted
    ]
    return [
        Sheet(name, header, [[_cell(row.get(column)) for column in header] for row in rows[layout]])
        for name, (layout, header) in zip(_SHEETS, _HEADERS.items(), strict=True)
    ]


def _cell(value: Any) -> Cell:
    return " ".join(value) if isinstance(value, list) else value


def _variable_rows(owner: dict[str, str], variables: list[VariableMap], remarks: Remarks) -> Iterator[dict[str, Any]]:
    for variable in variables:
        about = owner | {"variable": variable.name} | writer.attributes(variable)
        yield from [] if variable.derivations else [about]
        for derivation in variable.derivations:
            given = {parameter.name: writer.argument(parameter) for parameter in derivation.parameters}
            first = given.pop(FIRST, "")
            is_plain = isinstance(first, str) and not first.startswith(("[", '"'))
            cells = {"when": derivation.when, "keyword": derivation.keyword, "of": first if is_plain else _flow(first)}
            cells["parameters"] = ", ".join(f"{name}: {_flow(value)}" for name, value in given.items())
            yield about | cells | dict(zip(_REMARKS, remarks(derivation), strict=True))


def _flow(value: Any) -> str:
    """In YAML's one-line form, with quotes only where they are needed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    is_bare = value[:1].isalnum() and value != "null" and all(sign.isalnum() or sign in " ._/-" for sign in value)
    return str(value) if is_bare and value == value.strip() else json.dumps(value, ensure_ascii=False)


def _node(row: Row, keys: Sequence[str], more: dict[str, Any] | None = None) -> Node:
    return Node((more or {}) | {key: text for key in keys if (text := row.text(key))}, row.file, row.place())


def _parsed(row: Row, column: str, text: str) -> dict[str, Any]:
    try:
        return parse_yaml(f"{{{text}}}", row.file)[0].content
    except InputError as fault:
        raise row.fault(f"{fault.cause}. Write it as name: value, name: [value, value]", column) from fault


def read_workbook(tables: Tables, study: str | None) -> Mapping:
    with all_faults(tables.whole().found):
        return _read_workbook(tables, study)


def _read_workbook(tables: Tables, study: str | None) -> Mapping:
    mapping = _read_settings(_rows(tables, _SETTINGS), tables.found[0].file, study)
    datasets = _read_datasets(tables)
    _read_variables(_rows(tables, VARIABLES), mapping, datasets)
    mapping.datasets = list(datasets.values())
    for row in _rows(tables, _CONVERSIONS):
        mapping.conversions.append(reader.read_conversion(_node(row, _HEADERS[_CONVERSIONS])))
    for row in _rows(tables, _UNSUBMITTED):
        with row.on_its_own():
            mapping.unsubmitted.append(_read_unsubmitted(row))
    return mapping


def _rows(tables: Tables, layout: Layout) -> list[Row]:
    for table in tables.of(layout):
        for column in table.other_columns(_HEADERS[layout]):
            raise InputError(f"the column {column} has no meaning here", table.file, f"sheet {table.sheet!r}")
    return [row for table in tables.of(layout) for row in table.rows]


def _read_settings(rows: list[Row], file: str, study: str | None) -> Mapping:
    settings = {row.required("setting"): row.required("value") for row in rows}
    dictionaries = {key: settings.pop(key) for key in list(settings) if key.lower().startswith("dictionary ")}
    encodings = {key: settings.pop(key) for key in list(settings) if key.lower().startswith("encoding")}
    node = Node({key.lower(): value for key, value in settings.items()}, file, _STUDY)
    reader.only(node, ("mapping", "sdtmig", "ct", "library", "adamig"))
    mapping = Mapping(study=study or node.required("mapping"), **reader.standards_of(node))
    mapping.dictionaries = [Pair(given=key.partition(" ")[2], taken=value) for key, value in dictionaries.items()]
    for key in encodings:
        data_file = key.partition(" ")[2] or _EVERY
        mapping.encodings.append(reader.read_encoding(Node(encodings, file, _STUDY), key, data_file))
    return mapping


def _read_datasets(tables: Tables) -> dict[str, DatasetMap]:
    """With their sources and values."""
    datasets: dict[str, DatasetMap] = {}
    for row in _rows(tables, _DATASETS):
        with row.on_its_own():
            if (name := _name_in(row, "dataset")) in datasets:
                raise row.fault(f"{name} is there twice", "dataset")
            datasets[name] = reader.read_dataset(_node(row, _HEADERS[_DATASETS]), name)
    for row in _rows(tables, _SOURCES):
        with row.on_its_own():
            fields = _node(row, ("name", "id", "where", "pick", "by", "order"))
            _dataset_of(row, datasets).sources.append(reader.read_source(fields, bool(row.value("joined", to_flag))))
    for row in _rows(tables, _VALUES):
        with row.on_its_own():
            fields = _node(row, _HEADERS[_VALUES])
            _dataset_of(row, datasets).values.append(reader.read_value(fields, _name_in(row, "value")))
    return datasets


def _read_variables(rows: list[Row], mapping: Mapping, datasets: dict[str, DatasetMap]) -> None:
    """The rows of one dataset, value and variable are the cases of that variable."""
    by_variable: dict[tuple[str, str, str], tuple[list[VariableMap], list[Node]]] = {}
    for row in rows:
        with row.on_its_own():
            home = mapping.variables if row.required("dataset") == _EVERY else _home(_dataset_of(row, datasets), row)
            key = row.required("dataset").upper(), (row.text("value") or "").upper(), _name_in(row, "variable")
            by_variable.setdefault(key, (home, []))[1].append(_case(row))
    for (*_, name), (home, cases) in by_variable.items():
        home.append(reader.read_variable(name, cases))


def _read_unsubmitted(row: Row) -> Unsubmitted:
    node = _node(row, ("columns", "where"))
    columns, where = reader.names(node, "columns"), reader.condition(node, "where")
    if not (columns or where):
        raise row.fault("name its columns, or write all", "columns")
    return Unsubmitted(name=row.required("file").upper(), columns=[] if columns == ["ALL"] else columns, where=where)


def _name_in(row: Row, column: str) -> str:
    return reader.checked_name(_node(row, [column]), row.required(column), column)


def _dataset_of(row: Row, datasets: dict[str, DatasetMap]) -> DatasetMap:
    name = _name_in(row, "dataset")
    return datasets.setdefault(name, DatasetMap(name=name))


def _home(dataset: DatasetMap, row: Row) -> list[VariableMap]:
    if not (id := (row.text("value") or "").upper()):
        return dataset.variables
    if not any(value.name == id for value in dataset.values):
        dataset.values.append(ValueMap(name=id))
    return next(value for value in dataset.values if value.name == id).variables


def _case(row: Row) -> Node:
    first, keyword, given = row.text("of"), row.text("keyword"), dict[str, Any]()
    if keyword or first:
        is_listed = first and first.startswith(("[", '"'))
        given = {keyword or "copy": _parsed(row, "of", f"of: {first}")["of"] if is_listed else first}
    return _node(row, ("when", *_ATTRIBUTES), given | _parsed(row, "parameters", row.text("parameters") or ""))
