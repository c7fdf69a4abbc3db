"""The rows of an analysis, its subjects, and the groups that they fall in. Faults are ValueErrors."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property, reduce

import polars as pl

from kg.derive.analysis.records import Analysis, GroupingFactor, ReportingEvent, in_order
from kg.derive.analysis.selection import (
    SUBJECTS,
    Criterion,
    Member,
    Test,
    criterion_of,
    grouped_by,
    rows_of,
    subjects_of,
    tests_in,
    variables_read,
)
from kg.errors import suggestion
from kg.formats.datasets.frames import Frame, as_date, as_text
from kg.formats.datasets.record_filter import meets, numbers_in
from kg.standards.iso8601 import complete_date

SUBJECT = "USUBJID"
_SAS_EPOCH = date(1960, 1, 1)


class Rows:
    """`data` has the analysed records, and `subjects` a row for each subject. Columns are named as ADSL.SEX."""

    def __init__(self, event: ReportingEvent, analysis: Analysis, frames: Mapping[str, Frame], censored: bool) -> None:
        self.event, self.analysis, self.frames = event, analysis, frames
        self.dataset = str(analysis.dataset).upper()
        self.variable = f"{self.dataset}.{str(analysis.variable).upper()}"
        read = [*variables_read(event, analysis), *[(self.dataset, "CNSR")] * censored]
        for name in (name for name, _ in read if name not in (self.dataset, SUBJECTS)):
            cause = f"it reads {self.dataset}, but a where clause or grouping tests {name}."
            raise ValueError(f"{cause} These may test only the analysis dataset or {SUBJECTS}")
        self.whole = self._columns(self.dataset, read)
        self.subjects = self._columns(SUBJECTS, read) if SUBJECTS in frames or SUBJECTS in dict(read) else None
        self.strangers: list[str] = []
        self._ranked: dict[str, dict[str, tuple[float, str]]] = {}
        if self.subjects is not None:
            if len(repeated := self.subjects.filter(pl.col(SUBJECT).is_duplicated())[SUBJECT]):
                raise ValueError(f"{SUBJECTS} has several records for {repeated[0]}")
            if self.dataset != SUBJECTS:
                self.strangers = (
                    self.whole.join(self.subjects, on=SUBJECT, how="anti")[SUBJECT].unique().sort().to_list()
                )
                self.whole = self.whole.join(self.subjects, on=SUBJECT, maintain_order="left")
        self.criterion = rows_of(event, analysis)
        self.data = self.whole.filter(self.mask(self.criterion))

    def _columns(self, dataset: str, read: list[tuple[str, str]]) -> pl.DataFrame:
        if dataset not in self.frames:
            raise ValueError(f"the data has no {dataset}")
        frame, names = self.frames[dataset], list(dict.fromkeys(name for own, name in read if own == dataset))
        for name in (name for name in (SUBJECT, *names) if name not in frame.data):
            raise ValueError(f"{dataset} has no variable {name}.{suggestion(name, frame.data.columns)}")
        if frame.data[SUBJECT].null_count():
            raise ValueError(f"{dataset} has records with no {SUBJECT}")
        return frame.data.select(
            as_text(frame.data[SUBJECT]), *(pl.col(one).alias(f"{dataset}.{one}") for one in names)
        )

    def mask(self, criterion: Criterion, known: Callable[[Test], bool] = lambda test: True) -> pl.Expr:
        """A test that is not `known` may go either way, and a row passes if it then may."""
        return self._mask(criterion, known).fill_null(True)

    def _mask(self, criterion: Criterion, known: Callable[[Test], bool]) -> pl.Expr:
        if isinstance(criterion, Test):
            return self._meets(criterion) if known(criterion) else pl.lit(None, pl.Boolean)
        members = [self._mask(one, known) for one in criterion.members]
        if criterion.operator == "NOT":
            return ~members[0]
        return reduce(operator.and_ if criterion.operator == "AND" else operator.or_, members or [pl.lit(True)])

    def _meets(self, test: Test) -> pl.Expr:
        frame, name, values = self.frames[test.dataset], test.condition.variable, test.condition.compared
        if frame.temporal.get(name) == "date":
            values = tuple(str((day - _SAS_EPOCH).days) if (day := complete_date(one)) else one for one in values)
        given = [value for value in values if value]
        if frame.is_numeric(name) and len(numbers_in(given)) < len(given):
            raise ValueError(f"the condition {test} compares {name} with text, but {name} is a number or date")
        column = f"{test.dataset}.{name}"
        return meets(
            replace(test.condition, variable=column, values=values), pl.Schema({column: frame.data.schema[name]})
        )

    def numbers(self, data: pl.DataFrame, column: str) -> pl.Series:
        dataset, _, name = column.partition(".")
        found = data[column]
        if found.dtype != pl.Float64:
            found = data.select(self.frames[dataset].as_number(column)).to_series()
            if len(wrong := data[column].filter(found.is_nan())):
                raise ValueError(f"{dataset}.{name} holds {wrong[0]!r}, which is not a number")
        return found

    def is_of_subjects(self, grouping: GroupingFactor) -> bool:
        return all(dataset == SUBJECTS for dataset, _ in grouped_by(self.event, grouping, self.analysis))

    def population(self, compared: list[GroupingFactor]) -> pl.DataFrame:
        """Those at risk: in the analysis set, and in what the subset says of subjects rather than of their records."""
        if self.subjects is None:
            raise ValueError(f"the data has no {SUBJECTS}")
        deciding = {pair for one in compared for pair in grouped_by(self.event, one, self.analysis)}
        whole = subjects_of(self.event, self.analysis)
        chosen = set(tests_in(whole))

        def known(test: Test) -> bool:
            is_outcome = self.dataset == SUBJECTS and (test.dataset, test.condition.variable) not in deciding
            return test.dataset == SUBJECTS and (test in chosen or not is_outcome)

        return self.subjects.filter(self.mask(self.criterion, known))

    @cached_property
    def of_any_subject(self) -> pl.DataFrame:
        """The records of the analysis set that the subset would take, whichever subjects it chooses."""
        chosen = set(tests_in(subjects_of(self.event, self.analysis)))
        return self.whole.filter(self.mask(self.criterion, lambda test: test in chosen or test.dataset != SUBJECTS))

    def members(self, grouping: GroupingFactor, data: pl.DataFrame) -> pl.DataFrame:
        """Each row's position under ~row with each of its groups, as its id or value under the grouping's id."""
        indexed = data.with_row_index("~row")
        if grouping.data_driven:
            return indexed.select("~row", self._texts(grouping, data).fill_null("").alias(grouping.id))
        own = ((one.id, self.mask(criterion_of(self.event, one))) for one in grouping.groups)
        return pl.concat(
            indexed.filter(mask).select("~row", pl.repeat(id, pl.len()).alias(grouping.id)) for id, mask in own
        )

    def _texts(self, grouping: GroupingFactor, data: pl.DataFrame) -> pl.Series:
        ((dataset, name),) = grouped_by(self.event, grouping, self.analysis)
        if self.frames[dataset].temporal.get(name) == "date":
            return data.select(as_date(pl.col(f"{dataset}.{name}")).cast(pl.String)).to_series()
        return as_text(data[f"{dataset}.{name}"])

    def member(self, grouping: GroupingFactor, key: str) -> Member:
        if not grouping.data_driven:
            return Member(grouping.id, key, None, ([one.id for one in in_order(grouping.groups)].index(key), ""))
        return Member(grouping.id, None, key, self._ranks(grouping).get(key, (0, key)) if key else (float("inf"), ""))

    def _ranks(self, grouping: GroupingFactor) -> dict[str, tuple[float, str]]:
        """Numbers go by size, and texts by their numeric twin, as AVISIT by AVISITN."""
        if grouping.id not in self._ranked:
            ((dataset, name),) = grouped_by(self.event, grouping, self.analysis)
            frame = self.frames[dataset]
            twin = name if frame.is_numeric(name) else f"{name.removesuffix('CD')}N"
            pairs = pl.DataFrame()
            if twin in frame.data and name not in frame.temporal:
                number = pl.col(twin) if frame.is_numeric(twin) else frame.as_number(twin).fill_nan(None)
                pairs = frame.data.select(as_text(frame.data[name]).alias("text"), number.alias("number"))
                pairs = pairs.drop_nulls().group_by("text").min()
            self._ranked[grouping.id] = {text: (number, text) for text, number in pairs.rows()}
        return self._ranked[grouping.id]
