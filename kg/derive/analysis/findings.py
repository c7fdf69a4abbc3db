"""What a run of a reporting event has to say of its analyses."""

import re
from collections.abc import Iterator, Mapping

import polars as pl

from kg.derive.analysis.cells import partition
from kg.derive.analysis.records import Analysis, AnalysisMethod, GroupingFactor, ReportingEvent
from kg.derive.analysis.results import Analysed, Cell, group_name
from kg.derive.analysis.rows import SUBJECT, Rows
from kg.derive.analysis.selection import SUBJECTS, Test, criterion_of, grouped_by, tests_in
from kg.derive.analysis.statistics import STATISTICS
from kg.formats.datasets.frames import as_text
from kg.notes import count, listing

NOT_RUN, UNKNOWN, PLACEHOLDER = "analysis-not-run", "operation-unknown", "display-unfinished"
RULES = (
    (
        NOT_RUN, "error", "", "An analysis cannot be run on the data. It has no results.",
        "Correct the analysis or the data.",
    ),
    (
        UNKNOWN, "error", "", "An operation is not recognised as a statistic, so it has no results.",
        "Name its statistic in a table for --statistics, or name the operation as seeds/methods.yaml does.",
    ),
    (
        "analysis-not-plain", "warning", "",
        "An analysis's text or code mentions an adjustment, such as strata, that its method lacks. "
        "The unadjusted method is run.",
        "Describe the adjustment in the method too. If the unadjusted statistic is meant, reword the analysis.",
    ),
    (
        "denominator-not-n", "warning", "",
        "A percentage's denominator is not the N of its column, or is counted from records rather than from ADSL.",
        "Take the denominator from a count of ADSL. If another is meant, say so in a footnote.",
    ),
    (
        "censoring-ignored", "warning", "", "A count or summary treats censored times as if they were event times.",
        "Use a Kaplan-Meier method. If this is intended, as for the length of follow-up, say so in a footnote.",
    ),
    (
        "condition-matches-nothing", "warning", "",
        "A condition asks for a visit, parameter or treatment that no record has.",
        "Correct the condition, for example if a visit was renamed, or check that the data is complete.",
    ),
    (
        "condition-misspelt", "warning", "", "A value in a condition differs from the data only in case or spacing.",
        "Write it as the data has it.",
    ),
    (
        "subject-not-in-adsl", "warning", "", "Some records belong to subjects who are not in ADSL. They are left out.",
        "Use the ADSL that the dataset was made with.",
    ),
    (
        "subjects-ungrouped", "warning", "", "Subjects of an analysis are in none of a grouping's groups.",
        "Add a group for them, or leave them out by a data subset.",
    ),
    (
        PLACEHOLDER, "warning", "", "A display has a placeholder in its text, or something that cannot be shown.",
        "Finish its metadata.",
    ),
    (
        "records-ungrouped", "info", "", "Records of an analysis are in none of a grouping's groups.",
        "Add a group if they belong in the display.",
    ),
    (
        "subject-summarised-twice", "info", "", "A summary includes several values from the same subject.",
        "To use one value for each subject, select it in the data subset, or add a grouping.",
    ),
)  # fmt: skip
Remark = tuple[str, str, str]
"""The rule, the id of what it is about, and the message."""
_ADJUSTED = re.compile(
    r"(?i)\b(?:(?<!non-)stratif\w+|strata|(?<!non-)adjust\w+|covariates?|controlling|ancova|mmrm|mixed|cmh|mantel|weighted"
    r"|ls ?means?|least.squares?|geometric|paired|one.sided|imput\w+"
    r"|(?:model|regression|anova) (?:with|including) (?!treatment as)\w+)\b"
    r"|\bmodel\s[^=;]+=\s*[\w{}]+[\s*+|]+[\w{][\w{}]*"
)

_OF_DESIGN = re.compile(r"A?VISITN?|VISITNUM|ATPTN?|PARAM(CD|N)?|TRT([0-9]{2})?[PA]N?|(ACT)?ARM(CD)?|APHASE|APERIODC?")


def adjustments_in(analysis: Analysis, method: AnalysisMethod) -> list[Remark]:
    """The method decides what is run. An analysis's name and any code are too free to be understood in full."""
    codes = (program.code for program in (analysis.programming_code, method.code_template) if program)
    texts = filter(None, (analysis.name, analysis.label, analysis.description, *codes))
    adjustments = listing(repr(match[0]) for text in texts for match in _ADJUSTED.finditer(text))
    message = f"Its text or code says {adjustments}, but its method, {method.title!r}, is run with no adjustment."
    return [("analysis-not-plain", analysis.id, message)] if adjustments else []


def other_denominator(
    event: ReportingEvent, analysed: Analysed, denominators: Mapping[Cell, float], counted_in: set[str]
) -> list[Remark]:
    """The first column in which a percentage is not of the analysis set's subjects."""
    if not analysed.subjects and (others := counted_in - {SUBJECTS}):
        message = f"The denominator is counted in {listing(sorted(others))}, so it omits subjects with no record there."
        return [("denominator-not-n", analysed.analysis.id, message)]
    for cell, denominator in denominators.items():
        size = analysed.subjects.get(cell[0]) if cell else None
        if size is not None and size != denominator:
            column = group_name(event, cell[0]) or "no group"
            message = f"In the column of {column}, N is {size}, but a percentage's denominator is {denominator:g}."
            return [("denominator-not-n", analysed.analysis.id, message)]
    return []


def remarks_on(rows: Rows, analysed: Analysed) -> Iterator[Remark]:
    if rows.strangers:
        yield "subject-not-in-adsl", rows.dataset, f"These subjects are not in ADSL: {listing(rows.strangers, 3)}."
    groupings = [grouping for grouping, _ in rows.event.groupings(analysed.analysis)]
    criteria = [
        rows.criterion,
        *(criterion_of(rows.event, group) for grouping in groupings for group in grouping.groups),
    ]
    for test in dict.fromkeys(test for criterion in criteria for test in tests_in(criterion)):
        yield from _unmatched_values(rows, test)
    yield from _censoring(rows, analysed)
    for grouping in groupings:
        if not grouping.data_driven:
            yield from _ungrouped(rows, analysed.analysis, grouping)
    if any(STATISTICS[name].kind == "summary" for name in analysed.statistics):
        yield from _repeated_subjects(rows, analysed.analysis)


def _unmatched_values(rows: Rows, test: Test) -> Iterator[Remark]:
    """The values in a condition that no record has."""
    condition, variable = test.condition, f"{test.dataset}.{test.condition.variable}"
    in_data = rows.frames[test.dataset].distinct(condition.variable)
    by_letters = {_letters(value): value for value in in_data}
    selects_by_design = condition.comparator in ("EQ", "IN") and _OF_DESIGN.fullmatch(condition.variable)
    for value in condition.values:
        if value in in_data:
            continue
        if similar := by_letters.get(_letters(value)):
            yield "condition-misspelt", variable, f"No record has {value!r}, but some have {similar!r}."
        elif value and in_data and selects_by_design:
            message = f"No record has {value!r}. The data has {listing(map(repr, sorted(in_data)))}."
            yield "condition-matches-nothing", variable, message


def _letters(value: str) -> str:
    return "".join(value.casefold().split())


def _ungrouped(rows: Rows, analysis: Analysis, grouping: GroupingFactor) -> Iterator[Remark]:
    outside = rows.data.with_row_index("~row").join(rows.members(grouping, rows.data), on="~row", how="anti")
    if not outside.height:
        return
    column = ".".join(grouped_by(rows.event, grouping, analysis)[0])
    values = listing(map(repr, as_text(outside[column]).fill_null("").unique().sort()))
    noun, number = (
        ("subject", outside[SUBJECT].n_unique()) if rows.is_of_subjects(grouping) else ("record", outside.height)
    )
    message = f"The groups of {grouping.title} leave out {count(number, noun)}, where {column} is {values}."
    yield f"{noun}s-ungrouped", analysis.id, message


def _repeated_subjects(rows: Rows, analysis: Analysis) -> Iterator[Remark]:
    with_value = rows.data.filter(pl.col(rows.variable).is_not_null())
    groupings = [grouping for grouping, by_group in rows.event.groupings(analysis) if by_group]
    cells = partition(rows, groupings, with_value).values()
    most = max((max(cell[SUBJECT].unique_counts(), default=0) for cell in cells), default=0)
    if most > 1:
        yield "subject-summarised-twice", analysis.id, f"One subject contributes up to {most} values to a single cell."


def _censoring(rows: Rows, analysed: Analysed) -> Iterator[Remark]:
    analysis, frame = analysed.analysis, rows.frames[rows.dataset]
    tested = {test.condition.variable for test in tests_in(rows.criterion)}
    for grouping, _ in rows.event.groupings(analysis):
        tested |= {name for _, name in grouped_by(rows.event, grouping, analysis)}
    if "CNSR" in tested or not set(frame.distinct("CNSR")) - {"0", ""}:
        return
    for operation, statistic in analysed.operations:
        counts_events = statistic == "records" and "event" in operation.title.casefold()
        if counts_events or (STATISTICS[statistic].kind == "summary" and rows.variable.endswith(".AVAL")):
            message = f"{operation.title!r} treats the censored records of {rows.dataset} like the others."
            yield "censoring-ignored", analysis.id, message
            return
