"""What holds whatever the concepts: variables, their types, required values, dates and keys."""

import re
from collections.abc import Iterator

import polars as pl

from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import is_ascii
from kg.formats.datasets.reading import stem_of
from kg.formats.datasets.tables import MOST_BYTES
from kg.formats.definexml.outline import keys_of
from kg.generate.define.codelists import YES_OR_NULL
from kg.generate.define.data_types import guide_limit
from kg.validation.data.checked_dataset import CheckedDataset
from kg.validation.data.expectations import Expectation, Fault

_ANYWHERE = re.compile(r"(TSVAL|COVAL)[1-9][0-9]?|(SE|SV|CO|DM)(ST|EN)?DY")  # allowed by the guide's text alone
_DURATION = re.compile(r"\w\w(DUR|ELTM|EVLINT|STINT|ENINT)")


def structure_faults(checked: CheckedDataset) -> Iterator[Fault]:
    standards, stored, known, columns = checked.standards, checked.stored, checked.known, checked.columns
    guide = standards.guide.release if standards.guide else None
    if stored.name not in (None, stem_of(stored)):
        yield Fault("dataset-name", None, f"The file {stem_of(stored).lower()} holds the dataset {stored.name}.")
    if standards.outline and not checked.declared:
        yield Fault("dataset-undeclared", None, f"It is not in {standards.define_name}.")
    if guide and checked.domain and not checked.template:
        yield Fault("dataset-unknown", None, f"{guide} as loaded has no {checked.domain}.")
    if not checked.domain and not checked.declared:
        yield Fault("dataset-unknown", None, "An ADaM dataset is checked only against its define. Give --define.")
    if checked.declared and checked.declared.has_no_data and checked.data.height:
        yield Fault("data-unexpected", None, f"It has {checked.data.height:,} rows.")
    for name in dict.fromkeys([*columns, *known, *checked.data.columns]):
        core = known[name].core if name in known else None
        if name in checked.data:
            yield from _variable_faults(checked, name)
        elif name in columns:
            yield Fault("variable-missing", name, "The define declares it.")
        elif core in ("Req", "Exp"):
            rule, verb = ("variable-missing", "requires") if core == "Req" else ("variable-expected", "expects")
            yield Fault(rule, name, f"{guide} {verb} it.")


def _variable_faults(checked: CheckedDataset, name: str) -> Iterator[Fault]:
    column, guide = checked.columns.get(name), checked.standards.guide
    if checked.stored.is_transport and not (label := checked.stored.labels.get(name, "")).isascii():
        yield Fault("value-not-ascii", name, f"Its label {label!r} is not ASCII.")
    if checked.declared and not column:
        yield Fault("variable-undeclared", name, f"The define's {checked.name} lacks it.")
    if guide and checked.template and name not in checked.known and not (column and column.reference.non_standard):
        flagged = (use for s in checked.library.specializations if (use := s.variable(name)) and use.non_standard)
        if not any(flagged) and not _ANYWHERE.fullmatch(name):
            yield Fault("variable-non-standard", name, f"It is not in {checked.domain} of {guide.release}.")
    numeric = checked.should_be_numeric(name)
    if numeric not in (None, checked.frame.is_numeric(name)) and checked.data[name].is_not_null().any():
        expected = (
            f"the define says {column.item.data_type}" if column else f"the guide says {'Num' if numeric else 'Char'}"
        )
        yield Fault("variable-type", name, f"It is {'text' if numeric else 'numeric'}, but {expected}.")


def stored_expectations(checked: CheckedDataset) -> Iterator[Expectation]:
    """Of the values as the file holds them, before any text is read as a number."""
    for flaw in checked.stored.flaws:
        is_flawed = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(flaw.rows.implode())
        yield Expectation(flaw.rule, flaw.column, is_flawed, f"{flaw.cause}.")
    for name in checked.data.columns:
        if checked.frame.is_numeric(name) and not checked.stored.is_numeric(name):
            yield Expectation("value-type", name, checked.stored.as_number(name).is_nan(), "is not a number.")


def structure_expectations(checked: CheckedDataset) -> Iterator[Expectation]:
    guide = checked.standards.guide
    for name in checked.data.columns:
        column, known = pl.col(name), checked.known.get(name)
        if guide and known and known.core == "Req":
            yield Expectation("value-missing", name, column.is_null(), f"is empty, but {guide.release} requires it.")
        yield from _form_expectations(checked, name)
        if not checked.is_text(name):
            yield Expectation("value-type", name, column.is_infinite(), "is not a finite number.")
            continue
        limit = guide_limit(name) if checked.domain else None
        most, of = (limit, "the guide") if limit else (MOST_BYTES, "XPT 5")
        message = f"is longer than the {most} bytes that {of} allows."
        yield Expectation("value-length", name, checked.frame.length(name) > most, message)
        if kind := "moment" if name.endswith("DTC") else "duration" if _DURATION.fullmatch(name) else None:
            yield iso_expectation(name, kind)
        if name.endswith("DTC"):
            yield Expectation(
                "value-year-implausible", name, iso8601.has_implausible_year(column), f"{iso8601.IMPLAUSIBLE}."
            )
        if checked.stored.is_transport:
            yield Expectation("value-not-ascii", name, ~is_ascii(column), "is not ASCII.")
    yield from _key_expectations(checked)


def _form_expectations(checked: CheckedDataset, name: str) -> Iterator[Expectation]:
    column, is_text = pl.col(name), checked.is_text(name)
    if checked.domain and is_text and name == "DOMAIN":
        yield Expectation("value-malformed", name, column != checked.domain, f"is not the domain, {checked.domain}.")
    elif is_text and (name.endswith("TESTCD") or name in ("QNAM", "PARAMCD")):
        unfit = ~column.str.contains("^[A-Za-z_][A-Za-z0-9_]*$")
        yield Expectation(
            "value-malformed", name, unfit, "has more than letters, digits and underscores, or starts with a digit."
        )
    elif checked.domain and is_text and YES_OR_NULL.fullmatch(name):
        yield Expectation("value-malformed", name, column != "Y", "is neither Y nor empty.")
    elif not is_text and name == f"{checked.domain}SEQ":
        yield Expectation(
            "value-malformed", name, column.is_not_nan() & (column != column.floor()), "is not a whole number."
        )


def iso_expectation(name: str, kind: str) -> Expectation:
    words = {"moment": "date or date and time", "duration": "duration", "time": "time"}[kind]
    return Expectation(
        "value-not-iso-8601", name, ~iso8601.is_valid(pl.col(name), kind), f"is not an ISO 8601 {words}."
    )


def _standard_keys(checked: CheckedDataset) -> list[str]:
    """The variables that identify a record according to the standard, whatever the define says."""
    if checked.name == "ADSL":
        return ["STUDYID", "USUBJID"]
    keys = {
        "DM": ["USUBJID"],
        "TS": ["TSPARMCD", "TSSEQ"],
        "SUPPQUAL": ["USUBJID", "RDOMAIN", "IDVAR", "IDVARVAL", "QNAM"],
    }.get(checked.domain or "", ["USUBJID", f"{checked.domain}SEQ"])
    if keys[0] == "USUBJID":
        keys += [name for name in ("POOLID", "SPDEVID") if name in checked.data]
    return keys


def _key_expectations(checked: CheckedDataset) -> Iterator[Expectation]:
    data, sequence = checked.data, f"{checked.domain}SEQ"
    declared = [name.upper() for name in keys_of(list(checked.columns.values()))]
    standard = _standard_keys(checked)
    if absent := [name for name in declared if name not in data]:
        text = f"{checked.name} lacks {', '.join(absent)}, so the define's keys are not checked."
        checked.standards.notes.pass_over("Keys", text)
    for keys in (declared, standard):
        if keys and all(name in data for name in keys):
            message = f"is the {', '.join(keys)} of an earlier row."
            yield Expectation("key-repeated", keys[-1], _repeats(data, keys), message, shown=keys)
    others = [name for name in data.columns if name != sequence]
    if others and (not declared or sequence in declared) and "USUBJID" in data:
        repeated = _repeats(data, others)
        if all(name in data for name in standard):  # those records are reported above
            repeated &= ~_repeats(data, standard)
        yield Expectation("row-repeated", "USUBJID", repeated, "has an earlier row with the same values.")


def _repeats(data: pl.DataFrame, names: list[str]) -> pl.Expr:
    """Hashes find the few rows that may repeat, as comparing whole rows would take a copy of them."""
    doubtful = data.select(names).hash_rows().is_duplicated().arg_true()
    repeats = doubtful.filter(~data.select(names)[doubtful].select(pl.struct(names).is_first_distinct()).to_series())
    return pl.int_range(pl.len(), dtype=pl.UInt32).is_in(repeats.implode())
