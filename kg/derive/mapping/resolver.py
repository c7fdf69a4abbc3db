"""What a name in a mapping stands for: a variable of its dataset, a column of the source, or another dataset's."""

from collections.abc import Callable

from kg.derive.mapping.conditions import THIS
from kg.derive.mapping.plan import SOURCE, VALUE, DatasetPlan, Read, Target, Value
from kg.errors import suggestion
from kg.formats.datasets.frames import Frame


class Resolver:
    """A dataset has a variable if that can be planned, so asking for one plans it, once, with `plan_variable`.

    `given` are the datasets that are read and not built. `without_data`, the mapping's names are trusted.
    """

    def __init__(
        self,
        datasets: dict[str, DatasetPlan],
        given: dict[str, Frame],
        without_data: bool,
        plan_variable: Callable[[DatasetPlan, str], Target | None],
    ) -> None:
        self.datasets, self.given, self.without_data = datasets, given, without_data
        self.planned: dict[tuple[str, str], Target | None] = {}
        self._plan_variable = plan_variable
        self._under_way: set[tuple[str, str]] = set()

    def target(self, plan: DatasetPlan, name: str) -> Target | None:
        """None if nothing gives the variable, or while it is being planned."""
        key = plan.name, name
        if key not in self.planned and key not in self._under_way:
            self._under_way.add(key)
            try:
                self.planned[key] = None if name in plan.stated.dropped else self._plan_variable(plan, name)
            finally:
                self._under_way.discard(key)
        return self.planned.get(key)

    def has_variable(self, dataset: str, name: str) -> bool:
        if dataset in self.datasets:
            return (dataset, name) in self._under_way or bool(self.target(self.datasets[dataset], name))
        return dataset in self.given and name in self.given[dataset].data

    def has_column(self, plan: DatasetPlan, name: str, value: Value | None = None) -> bool:
        """Whether the dataset's sources have it. For a `value`, only its files count."""
        if value:
            files = [origin.frame.data for _, origin in plan.sources if origin.frame]
            return any(column in data for data in files for column in (name, f"{value.prefix}_{name}"))
        built = (origin.name for _, origin in (*plan.sources, *plan.joins) if not origin.frame)
        return name in file_columns(plan) or any(self.has_variable(dataset, name) for dataset in built)

    def read(self, plan: DatasetPlan, making: str | None, name: str, is_stated: bool) -> Read | None:
        """A plain name is the dataset's own variable, unless that is the one being made; else the source's column."""
        is_trusted, name = is_stated and self.without_data, name.removeprefix(THIS)
        dataset, _, variable = name.rpartition(".")
        if name in (VALUE, SOURCE) and not self.has_column(plan, name):
            return Read("row", name)
        if dataset == SOURCE or (not dataset and variable == making):
            return self._source_column(plan, variable, is_trusted)
        if any(source.name == dataset for source, _ in plan.joins):
            return self._joined_column(plan, dataset, variable, is_trusted)
        if dataset and dataset != plan.name:
            return self._subject_value(dataset, variable, is_trusted)
        if making is not None and self._is_own_variable(plan, variable, is_stated):
            return Read("own", variable)
        return self._source_column(plan, variable, is_trusted)

    def _source_column(self, plan: DatasetPlan, column: str, is_trusted: bool) -> Read | None:
        return Read("source", column) if is_trusted or self.has_column(plan, column) else None

    def _joined_column(self, plan: DatasetPlan, dataset: str, column: str, is_trusted: bool) -> Read | None:
        frames = [origin.frame for source, origin in plan.joins if source.name == dataset]
        is_there = any(column in frame.data if frame else self.has_variable(dataset, column) for frame in frames)
        return Read("source", f"{dataset}.{column}") if is_trusted or is_there else None

    def _subject_value(self, dataset: str, variable: str, is_trusted: bool) -> Read | None:
        is_joinable = self.has_variable(dataset, variable) and self.has_variable(dataset, "USUBJID")
        return Read("subject", variable, dataset) if is_trusted or is_joinable else None

    def _is_own_variable(self, plan: DatasetPlan, name: str, is_stated: bool) -> bool:
        """One that is being planned counts only for the mapping's own lines, so that their cycle is reported."""
        return bool(self.target(plan, name)) or (is_stated and (plan.name, name) in self._under_way)

    def why_absent(self, plan: DatasetPlan, name: str) -> str:
        dataset, _, variable = name.removeprefix(THIS).rpartition(".")
        if dataset and dataset != SOURCE:
            if dataset in self.datasets or dataset in self.given:
                return f"{dataset} has no {variable}"
            return f"{dataset} is neither built nor among the data"
        sources = ", ".join(dict.fromkeys(origin.name for _, origin in plan.sources))
        hint = suggestion(variable, file_columns(plan))
        return f"{variable} is not a variable of {plan.name}, and not a column of its source {sources}.{hint}"


def file_columns(plan: DatasetPlan) -> list[str]:
    """Of its files, also with the values' prefixes taken off. A dataset of the same build is asked name by name."""
    prefixes = [f"{value.prefix}_" for value in plan.values if value.prefix]
    names = [name for _, origin in (*plan.sources, *plan.joins) if origin.frame for name in origin.frame.data.columns]
    bare = (name.removeprefix(prefix) for name in names for prefix in prefixes if name.startswith(prefix))
    return list(dict.fromkeys([*names, *bare]))
