"""The statistics that are read together, as n (%) or Mean (SD), and their texts."""

from dataclasses import dataclass

from kg.derive.analysis.patterns import NOT_ESTIMABLE, formatted, shell_of
from kg.derive.analysis.records import Operation
from kg.derive.analysis.results import Analysed, Cell
from kg.derive.analysis.statistics import STATISTICS

_TOGETHER = [
    (("subjects", "percent"), "{} ({})"),
    (("events", "percent"), "{} ({})"),
    (("records", "percent"), "{} ({})"),
    (("mean", "sd"), "{} ({})"),
    (("mean", "se"), "{} ({})"),
    (("q1", "q3"), "{}, {}"),
    (("km_q1", "km_q3"), "{}, {}"),
    (("min", "max"), "{}, {}"),
    *(
        ((name, f"{name}_lower", f"{name}_upper"), "{} ({}, {})")
        for name in ("km_median", "hazard_ratio", "hazard_ratio_efron")
    ),
]


@dataclass
class Together:
    one: Analysed
    operations: list[tuple[Operation, str]]
    form: str

    @property
    def label(self) -> str:
        labels = [operation.label or operation.title for operation, _ in self.operations]
        return f"{labels[0]} (95% CI)" if len(labels) == 3 else self.form.format(*labels)

    @property
    def is_count(self) -> bool:
        return self.operations[0][1] in ("subjects", "records")

    def text(self, cell: Cell, is_shell: bool) -> str:
        """Nothing is said of a group with no rows, and no share of a count of 0."""
        values = [self.one.values[cell][operation.id] for operation, _ in self.operations]
        texts = [
            shell_of(operation.result_pattern, name) if is_shell else formatted(value, operation.result_pattern, name)
            for (operation, name), value in zip(self.operations, values, strict=True)
        ]
        if not is_shell and values[0] is None and STATISTICS[self.operations[0][1]].kind in ("summary", "test"):
            return "-"
        if len(texts) == 1 or (values[0] == 0 and self.operations[1][1] == "percent"):
            return texts[0]
        if set(texts) == {NOT_ESTIMABLE}:
            return NOT_ESTIMABLE
        return self.form.format(*(text.removeprefix("(").removesuffix(")").strip() for text in texts))


def together(one: Analysed) -> list[Together]:
    left, found = list(one.operations), []
    while left:
        names = [name for _, name in left]
        counted = {
            own.operation_id for o, name in left if name == "percent" for own in o.referenced_operation_relationships
        }
        fitting = (
            (own, form)
            for own, form in _TOGETHER
            if names[0] in own
            and set(own) <= set(names)
            and ("percent" not in own or left[names.index(own[0])][0].id in counted)
        )
        own, form = next(fitting, (names[:1], "{}"))
        found.append(Together(one, [left[names.index(name)] for name in own], form))
        left = [pair for pair in left if pair not in found[-1].operations]
    return found
