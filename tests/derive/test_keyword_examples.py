"""Every example of docs/keywords.md, planned and run as a build does it."""

import csv
from datetime import date, timedelta

import pytest

from kg.derive.mapping.context import mapping_setting
from kg.derive.mapping.engine import DOUBTFUL, Engine
from kg.derive.mapping.inputs import read_inputs
from kg.derive.mapping.keyword import keywords
from kg.derive.mapping.planner import make_plan
from kg.derive.mapping.reader import read_mapping
from kg.errors import InputError
from kg.files.documents import parse_yaml
from kg.formats.datasets.frames import as_text
from kg.manual.keyword_examples import Example, read_keyword_manual
from kg.notes import Notes
from kg.store.opening import open_store

MANUAL = read_keyword_manual()
EXAMPLES = [
    pytest.param(entry.name, example, id=f"{entry.name}-{number}")
    for entry in MANUAL.entries
    for number, example in enumerate(entry.examples, 1)
]
# The template OTHER has no conventions, so the result comes from the example's line alone.
MAPPING = """
mapping: ABC
conversions: {conversions}
datasets:
  ADOUT:
    template: OTHER
    from: ADIN
    variables:
      {line}
"""


@pytest.fixture(scope="module")
def store(starter):
    with open_store(starter.path) as snapshot:
        yield snapshot


def write_table(path, table):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(table)


def mapping_of(example):
    text = MAPPING.format(conversions=example.conversions or "[]", line=example.mapping)
    if "USUBJID" in example.records[0][:-1]:
        text += "      USUBJID: USUBJID\n"
    mapping = read_mapping(parse_yaml(text, "example")[0], None)
    for variable in mapping.datasets[0].variables:
        variable.label = variable.name
    return mapping


def results(store, folder, example):
    """The derived variable, written as in the example's last column."""
    # A file of one column is not taken for a dataset, so each record also gets its number.
    write_table(folder / "adin.csv", [[*record[:-1], n or "RECORD"] for n, record in enumerate(example.records)])
    for name, (header, *records) in example.datasets.items():
        write_table(folder / f"{name}.csv", [["DOMAIN", *header], *([name, *record] for record in records)])
    mapping, name = mapping_of(example), example.records[0][-1]
    mapping.ct = store.release("terminology", "SDTM", None).version
    context = mapping_setting(store, mapping)
    engine = Engine(make_plan(context, read_inputs([folder], context.guide, Notes(), mapping), Notes()), context)
    made = engine.run()
    column = engine.rows["ADOUT"].columns[name]  # in the order of the input
    if name in made.frames["ADOUT"].temporal:
        values = ["" if days is None else str(date(1960, 1, 1) + timedelta(days)) for days in column]
    else:
        values = as_text(column).fill_null("").to_list()
    for problem in made.problems:
        for row in problem.cells.rows:
            values[row] = f"{values[row]} (warning)" if problem.rule == DOUBTFUL else "(error)"
    return values


@pytest.mark.parametrize(("keyword", "example"), EXAMPLES)
def test_an_example_gives_what_the_manual_shows(store, tmp_path, keyword, example):
    assert {made.keyword for made in mapping_of(example).datasets[0].variables[0].derivations} == {keyword}
    assert {len(record) for record in example.records} == {len(example.records[0])}
    assert results(store, tmp_path, example) == [record[-1] for record in example.records[1:]]


def test_every_built_in_keyword_has_an_example():
    built_in = [name for name, keyword in keywords().items() if keyword.implementation.__module__.startswith("kg.")]
    assert sorted(entry.name for entry in MANUAL.entries if entry.examples) == sorted(built_in)


def test_the_manual_explains_the_parameters_that_a_keyword_has():
    for entry in MANUAL.entries:
        declared = set(keywords()[entry.name].parameters)
        assert set(entry.parameters) <= declared <= {*entry.parameters, *MANUAL.parameters}, entry.name


@pytest.mark.parametrize("keyword", ["earliest", "latest"])
def test_a_numeric_date_is_not_compared_with_text(store, tmp_path, keyword):
    records = [["USUBJID", "TRTEDT", "DTHDTC", "ADT"], ["S1", "2024-01-10", "2024-06-15", ""]]
    with pytest.raises(InputError, match="TRTEDT is a numeric date and DTHDTC is text"):
        results(store, tmp_path, Example(f"ADT: {{{keyword}: [TRTEDT, DTHDTC]}}", records, {}, None))
