"""The gap report: what only the sponsor can know, and what was assumed meanwhile."""

from collections import Counter
from dataclasses import dataclass, field

from kg.files.output import Cell, Sheet
from kg.generate.define.model import Dataset, Item, ValueItem
from kg.generate.define.overrides import Overrides
from kg.notes import Notes

GAP_FORMATS = ("csv", "xlsx")
_HEADER = ("dataset", "variable", "specialization", "property", "value", "assumed", "question")


@dataclass(frozen=True)
class Gap:
    dataset: str
    variable: str
    specialization: str
    property: str
    question: str
    assumed: str = ""


@dataclass
class GapReport:
    """What the steps of a build share: the answers given, the questions left, and the decisions made."""

    overrides: Overrides = field(default_factory=Overrides)
    notes: Notes = field(default_factory=Notes)
    gaps: list[Gap] = field(default_factory=list)

    def answer(self, property: str, dataset: Dataset, item: Item) -> object:
        return self.overrides.get(property, dataset.name, item.name, item.ids if isinstance(item, ValueItem) else ())

    def ask(self, property: str, dataset: Dataset, item: Item, question: str, assumed: object = "") -> None:
        level = item.ids[0] if isinstance(item, ValueItem) else ""
        self.gaps.append(Gap(dataset.name, item.name, level, property, question, str(assumed)))

    def counts(self) -> Counter[str]:
        return Counter(gap.property for gap in self.gaps)

    def report(self) -> Sheet:
        """The open questions, then the answers so far, so that the report can be handed back as the only file."""
        rows: list[list[Cell]] = [
            [gap.dataset, gap.variable, gap.specialization, gap.property, "", gap.assumed, gap.question]
            for gap in sorted(self.gaps, key=lambda gap: gap.dataset)
        ]
        rows += [
            [*target, override.row.text("value"), "", "Answered."] for target, override in self.overrides.rows.items()
        ]
        return Sheet("Gaps", _HEADER, rows)


def title(dataset: Dataset, item: Item) -> str:
    """An item as notes name it."""
    return f"{dataset.name}.{item.name}" + (f" of {item.ids[0]}" if isinstance(item, ValueItem) else "")
