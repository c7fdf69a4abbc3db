"""Guides as the CDISC Library's workbooks and CSV: a table of variables, and for SDTM one of datasets."""

import re
from collections.abc import Iterator
from typing import Any

from kg.errors import NotLoadable
from kg.files.output import Cell, Sheet
from kg.files.tables import Layout, Row, Table, Tables
from kg.files.values import to_integer, to_version
from kg.rdf.records import extras
from kg.standards.ig.records import (
    GuideContent,
    GuideDataset,
    GuideVariable,
    ObservationClass,
    VariableGroup,
    class_name,
    guide_entry,
    guide_release,
)
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Release

_VERSION, _ORDER, _CLASS, _DATASET, _SCENARIO = (
    "Version", "Variable Order", "Class", "Dataset Name", "Data Collection Scenario",
)  # fmt: skip
_COLUMNS = {
    "name": "Variable Name",
    "label": "Variable Label",
    "data_type": "Type",
    "codelist_codes": "CDISC CT Codelist Code(s)",
    "codelist_names": "Codelist Submission Value(s)",
    "described_value_domain": "Described Value Domain(s)",
    "values": "Value List",
    "role": "Role",
    "description": "CDISC Notes",
    "core": "Core",
    "role_description": "Role Description",
    "qualifies": "Variable(s) Qualified",
    "usage_restrictions": "Usage Restrictions",
    "ncit_code": "Variable C-code",
    "definition": "Definition",
    "notes": "Notes",
    "examples": "Examples",
    "question": "Question Text",
    "prompt": "Prompt",
    "instructions": "Case Report Form Completion Instructions",
    "targets": "SDTMIG Target",
    "mapping": "Mapping Instructions",
    "implementation_notes": "Implementation Notes",
}
_ALWAYS_WRITTEN = 10  # the columns of the SDTMIG's workbook
_LISTS = ("codelist_codes", "codelist_names", "values", "qualifies", "targets")
_ALIASES = {
    "Observation Class": _CLASS,
    "Domain": _DATASET,
    "Order Number": _ORDER,
    "Data Collection Scenario/Implementation Option": _SCENARIO,
    "CDASHIG Variable": "Variable Name",
    "CDASHIG Variable Label": "Variable Label",
    "CDASHIG Core": "Core",
    "CDASHIG Definition": "Definition",
    "DRAFT CDASHIG Definition": "Definition",
    "Data Type": "Type",
    "Description": "CDISC Notes",
    "CDISC CT Codelist Code(s), Subset Codes(s)": "CDISC CT Codelist Code(s)",
    "CDISC CT Codelist Submission Values(s), Subset Submission Value(s)": "Codelist Submission Value(s)",
    "Codelist Submission Value": "Codelist Submission Value(s)",
    "Codelist Submission Values": "Codelist Submission Value(s)",
    "Controlled Terminology Codelist Name": "Codelist Submission Value(s)",
    "Described Value Domain": "Described Value Domain(s)",
}
VARIABLES = Layout(
    "a table of an implementation guide's variables", (_CLASS, _DATASET, "Variable Name", "Variable Label"), _ALIASES
)
DATASETS = Layout("a table of an implementation guide's datasets", (_CLASS, _DATASET, "Dataset Label", "Structure"))
LAYOUTS = (VARIABLES, DATASETS)

_Groups = dict[tuple[Release, str, str | None], tuple[VariableGroup, Row]]


def read_tables(tables: Tables, file_name: str, reading: LoadOptions) -> Iterator[Entry]:
    groups: _Groups = {}
    for table in tables.of(VARIABLES):
        others = table.other_columns(
            (_VERSION, _ORDER, _CLASS, _DATASET, _SCENARIO, *DATASETS.required, *_COLUMNS.values())
        )
        for row in table.rows:
            with row.on_its_own():
                group = _group(row, table, file_name, reading, groups)
                group.variables.append(_variable(row, others))
                _describe(group, row)
    for table in tables.of(DATASETS):
        if not groups:
            cause = "lists datasets without their variables. Load the workbook that has both sheets."
            raise NotLoadable(cause, table.file)
        others = table.other_columns((_VERSION, *DATASETS.required))
        for row in table.rows:
            with row.on_its_own():
                group = _group(row, table, file_name, reading, groups)
                _describe(group, row)
                group.extras = extras({name: text for name in others if (text := row.text(name))})
    for (release, _, _), (group, row) in groups.items():
        yield guide_entry(release, group, row.file, row.place())


def _describe(group: VariableGroup, row: Row) -> None:
    """A CSV file has one table, so the datasets' columns may stand beside the variables'."""
    group.label = row.text("Dataset Label") or group.label
    if isinstance(group, GuideDataset):
        group.structure = row.text("Structure") or group.structure


def _group(row: Row, table: Table, file_name: str, reading: LoadOptions, groups: _Groups) -> VariableGroup:
    release = _release(row, table, file_name, reading)
    within, name = class_name(row.required(_CLASS)), row.text(_DATASET)
    scenario = None if row.text(_SCENARIO) == "N/A" else row.text(_SCENARIO)
    key = release, name or within, scenario
    if key not in groups:
        group: VariableGroup = GuideDataset(name=name, class_name=within) if name else ObservationClass(name=within)
        if name and scenario:
            group = GuideDataset(name=f"{name}.{scenario}", class_name=within, domain=name, scenario=scenario)
        groups[key] = group, row
    return groups[key][0]


def _release(row: Row, table: Table, file_name: str, reading: LoadOptions) -> Release:
    stated = row.value(_VERSION, to_version) or ""
    for clue in (stated, file_name):
        if match := re.search(r"(?i)((?:SDTM|SEND|CDASH)(?:IG)?(?:-[A-Z]{2,})?)[ _-]*v?(\d+(?:[.-]\d+)+)", clue):
            return guide_release(match[1], match[2])
    name = reading.standard or ("CDASHIG" if "questiontext" in table.columns else "SDTMIG")
    return guide_release(name, stated or reading.given_version("does not say which version it is", row.file))


def _variable(row: Row, others: list[str]) -> GuideVariable:
    row.required("Variable Name")
    values: dict[str, Any] = {
        attribute: [text for text in row.texts(column) if text != "N/A"] if attribute in _LISTS else row.text(column)
        for attribute, column in _COLUMNS.items()
    }
    values["targets"] = [name if "." in name else f"{row.text(_DATASET)}.{name}" for name in values["targets"]]
    kept = extras({name: text for name in others if (text := row.text(name))})
    return GuideVariable(order_number=row.value(_ORDER, to_integer), extras=kept, **values)


def to_sheets(content: GuideContent) -> list[Sheet]:
    version = f"{content.release.name} v{content.release.version}"
    rows: list[dict[str, Cell]] = []
    for group in (*content.classes, *content.datasets):
        place: dict[str, Cell] = {_CLASS: group.name}
        if isinstance(group, GuideDataset):
            place = {_CLASS: group.class_name, _DATASET: group.domain or group.name, _SCENARIO: group.scenario}
        for variable in group.variables:
            row = {_VERSION: version, _ORDER: variable.order_number} | place
            for attribute, column in _COLUMNS.items():
                value = getattr(variable, attribute)
                row[column] = "; ".join(value) if attribute in _LISTS else value
            rows.append(row | {extra.name: extra.value for extra in variable.extras})
    always = [_VERSION, _ORDER, _CLASS, _DATASET, *list(_COLUMNS.values())[:_ALWAYS_WRITTEN]]
    header = list(dict.fromkeys([*always, *(name for row in rows for name, cell in row.items() if cell)]))
    datasets = [[version, d.class_name, d.name, d.label, d.structure] for d in content.datasets if not d.scenario]
    return [
        Sheet("Variables", header, [[row.get(name) for name in header] for row in rows]),
        Sheet("Datasets", (_VERSION, *DATASETS.required), datasets),
    ]
