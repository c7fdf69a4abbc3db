"""The lineage of a plan's variables, test by test, back to form fields, concepts and the schedule."""

from collections.abc import Iterable, Iterator

from kg.derive.lineage.records import Node
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.descriptions import cases_for, method_text
from kg.derive.mapping.plan import Case, DatasetPlan, Origin, Plan, Read, Value
from kg.derive.mapping.planner import STATED
from kg.formats.datasets.frames import Frame
from kg.formats.usdm.outline import title
from kg.generate.crf.model import Form, Group, Question
from kg.standards.cosmos.records import Specialization

_UNASKED = "No form asks for it."


class Variables:
    """Each method adds the nodes that it needs, and gives their ids. An open plan was made without data."""

    def __init__(self, setting: MappingContext, plan: Plan, is_open: bool, unmapped: Iterable[str] = ()) -> None:
        self.setting, self.plan, self.is_open, self.unmapped = setting, plan, is_open, set(unmapped)
        self.nodes: dict[str, Node] = {}
        self._specific: dict[tuple[str, str], bool] = {}
        self._asked: dict[tuple[str, str], list[tuple[Form, Group, Question]]] = {}
        for form, group, question in setting.casebook.questions() if setting.casebook else ():
            self._asked.setdefault((group.domain, question.name), []).append((form, group, question))
        self._formed = {domain for domain, _ in self._asked}
        self._unscheduled: dict[str, Specialization] = {}

    def add(self, kind: str, name: str, sources: Iterable[str] = (), **said: str | None) -> str:
        node = Node(kind=kind, name=name, **said)  # type: ignore[arg-type]
        if node.id not in self.nodes:
            self.nodes[node.id] = node  # before its sources, which may lead back to it
            node.sources = sorted(set(sources) - {node.id}, key=lambda id: (id.casefold(), id))
        return node.id

    def add_all(self) -> None:
        for dataset in self.plan.datasets.values():
            for name in (name for name, target in dataset.targets.items() if target.is_written):
                for value in dataset.values:
                    self.variable(dataset.name, name, value)
                if not dataset.values:
                    self.variable(dataset.name, name)
        for one in self.setting.wanted.selected.specializations if self.setting.wanted else ():
            self.concept(one)
        for (domain, _), own in self._asked.items():
            for form, group, question in (one for one in own if one[2].is_entered):
                self._field(domain, form, group, question)

    def code_of(self, dataset: DatasetPlan, value: Value) -> str:
        """ADaM's rows go by their PARAMCD."""
        cases = cases_for(dataset.targets["PARAMCD"], value.id) if "PARAMCD" in dataset.targets else []
        if own := [one for one in cases if one.keyword.name == "assign"]:
            return own[0].arguments["of"].values[0]
        return (_test_code(value.specialization) if cases and value.specialization else None) or value.id

    def parameter(self, dataset: DatasetPlan, code: str) -> list[Value]:
        """One that the study does not collect stands for the library's specializations of that test."""
        if own := [one for one in dataset.values if self.code_of(dataset, one) == code]:
            return own
        return [
            self.unscheduled(one) for one in self.setting.library(dataset.domain) if code in (one.id, _test_code(one))
        ]

    def unscheduled(self, one: Specialization) -> Value:
        if self.setting.design and all(other.id != one.id for other in self.setting.planned(str(one.domain))):
            self._unscheduled[one.id] = one
        return Value(one.id, one)

    def variable(self, name: str, variable: str, value: Value | None = None) -> str:
        dataset = self.plan.datasets.get(name)
        kind = "adam" if (dataset.is_analysis if dataset else name.startswith("AD") and len(name) > 2) else "sdtm"
        if not dataset or variable not in dataset.targets:
            return self._outside(kind, name, variable)
        target, whole = dataset.targets[variable], f"{name}.{variable}"
        lack = f"The mapping has no {name}." if name in self.unmapped else None
        lack = lack or (None if target.cases else "Nothing gives it a value.")
        is_specific = self._is_specific(dataset, variable)
        if is_specific and not value:
            each = (self.variable(name, variable, one) for one in dataset.values)
            return self.add(kind, whole, each, label=target.label, lack=lack)
        value = value if is_specific else None
        whole += f"[{self.code_of(dataset, value)}]" if value else ""
        if f"{kind}:{whole}" in self.nodes:
            return f"{kind}:{whole}"
        how = method_text(dataset, target, value.id if value else None, [])
        return self.add(
            kind, whole, self._sources(dataset, variable, value, ()), label=target.label, detail=how or None, lack=lack
        )

    def rows(self, name: str, value: Value | None) -> Iterator[str]:
        """What decides which rows a dataset has."""
        if dataset := self.plan.datasets.get(name):
            for read in (*dataset.row_reads.values(), *dataset.keep_reads.values()):
                yield from self._read(dataset, read, value, None, ())

    def _outside(self, kind: str, name: str, variable: str) -> str:
        """One that the plan does not make."""
        frame, guide = self._given_frame(name), self.setting.guide.dataset(name)
        label = (
            next((described.label for described in guide.variables if described.name == variable), None)
            if guide
            else None
        )
        is_trusted = self.is_open and not self.setting.design and kind == "sdtm" and name not in self.plan.datasets
        if is_trusted or (frame and variable in frame.data):
            how = "It follows from the design." if name in self.setting.trial else "It is read as it is."
            return self.add(kind, f"{name}.{variable}", label=label, detail=how)
        if kind == "sdtm":
            return self.add(kind, f"{name}.{variable}", label=label, lack="The study does not collect it.")
        home = self._home_domain(variable)
        sources = [self.variable(home, variable)] if home else []
        return self.add(kind, f"{name}.{variable}", sources, lack="The mapping does not make it.")

    def _is_specific(self, dataset: DatasetPlan, variable: str) -> bool:
        """Whether it is made otherwise, or from something else, for one test than for another."""
        key = dataset.name, variable
        if key not in self._specific:
            self._specific[key] = False
            cases = dataset.targets[variable].cases if dataset.values and variable in dataset.targets else []
            self._specific[key] = any(
                case.value or any(self._reads_specific(dataset, read) for read in case.reads.values()) for case in cases
            )
        return self._specific[key]

    def _reads_specific(self, dataset: DatasetPlan, read: Read) -> bool:
        if read.kind != "source":
            return read.kind == "own" and self._is_specific(dataset, read.name)
        origins = [one for _, one in dataset.sources]
        columns = {name for one in origins if one.frame for name in one.frame.data.columns}
        return (
            any(self._is_specific(self.plan.datasets[one.name], read.name) for one in origins if not one.frame)
            or any(f"{one.prefix}_{read.name}" in columns for one in dataset.values)
            or any(not group.shared for _, group, _ in self._asked.get((dataset.domain, read.name), ()))
        )

    def _sources(
        self, dataset: DatasetPlan, variable: str, value: Value | None, above: tuple[str, ...]
    ) -> Iterator[str]:
        for case in cases_for(dataset.targets[variable], value.id if value else None):
            if value and value.specialization and case.basis.startswith(("specialization", "concept")):
                yield self.concept(value.specialization)
            for read in case.every_read():
                if variable.endswith("RESU") and read.name.endswith(("NRLO", "NRHI")):
                    continue  # a limit decides only whether a record with no result shows the unit
                yield from self._read(dataset, read, value, case, (*above, f"{dataset.name}.{variable}"))

    def _read(
        self, dataset: DatasetPlan, read: Read, value: Value | None, case: Case | None, above: tuple[str, ...]
    ) -> Iterator[str]:
        if read.kind == "own":
            yield from self._through(dataset.name, read.name, value, above)
        elif read.kind in ("subject", "other"):
            yield from self._through(read.dataset, read.name, None, above)
        elif read.kind == "source":
            file, _, name = read.name.rpartition(".")
            origins = [one for _, one in (*dataset.sources, *dataset.joins) if file in ("", one.name)]
            formless = [one for one in origins if one.is_collected and one.name not in self._formed]
            for origin in [one for one in origins if self._holds(dataset, one, name)] or (formless or origins)[:1]:
                if origin.is_collected:
                    yield from self._column(origin, name, value, bool(case and case.basis == STATED))
                else:
                    yield from self._through(origin.name, name, self._in(origin.name, value), above)

    def _holds(self, dataset: DatasetPlan, origin: Origin, name: str) -> bool:
        if not origin.frame:
            return name in self.plan.datasets[origin.name].targets
        return any(own in origin.frame.data for own in (name, *(f"{one.prefix}_{name}" for one in dataset.values)))

    def _in(self, name: str, value: Value | None) -> Value | None:
        """The same test in the dataset that it comes from."""
        if not (value and value.specialization and name in self.plan.datasets):
            return None
        own = (
            one
            for one in self.plan.datasets[name].values
            if one.specialization and one.specialization.id == value.specialization.id
        )
        return next(own, value)

    def _through(self, name: str, variable: str, value: Value | None, above: tuple[str, ...]) -> Iterator[str]:
        """A step is in no dataset, so what it reads takes its place."""
        dataset = self.plan.datasets.get(name)
        if not (dataset and variable in dataset.targets and not dataset.targets[variable].is_written):
            yield self.variable(name, variable, value)
        elif f"{name}.{variable}" not in above:
            for one in [value] if value or not self._is_specific(dataset, variable) else dataset.values:
                yield from self._sources(dataset, variable, one, above)

    def _given_frame(self, name: str) -> Frame | None:
        """A dataset that is read as it is, not made from collected data."""
        if frame := self.plan.given.get(name):
            return frame
        for dataset in self.plan.datasets.values():
            for _, origin in (*dataset.sources, *dataset.joins):
                if origin.name == name and origin.frame and not origin.is_collected:
                    return origin.frame
        return None

    def _home_domain(self, name: str) -> str | None:
        """The SDTM domain that has this variable: that of its prefix, else DM."""
        for domain in (name[:2], "DM"):
            dataset = self.setting.guide.dataset(domain)
            if dataset and any(variable.name == name for variable in dataset.variables):
                return dataset.name
        return None

    def _questions(
        self, file: str, column: str, specialization: Specialization | None
    ) -> Iterator[tuple[Form, Group, Question]]:
        """Those that fill a column; with a specialization, only those that are asked for it."""
        for form, group, question in self._asked.get((file, column), ()):
            groups = form.groups if group.shared else [group]
            served = (member.id for other in groups for member in other.specializations)
            if not specialization or specialization.id in served:
                yield form, group, question

    def _column(self, origin: Origin, name: str, value: Value | None, is_stated: bool) -> Iterator[str]:
        specialization, columns = (
            value.specialization if value else None,
            origin.frame.data.columns if origin.frame else [],
        )
        column = next((header for header in (f"{value and value.prefix}_{name}", name) if header in columns), None)
        asked = list(self._questions(origin.name, column or name, specialization))
        if specialization and specialization.id in self._unscheduled:
            if name.endswith("ORRES"):
                yield self.add(
                    "field",
                    f"{origin.name}.{specialization.id}_{name}",
                    [self.concept(specialization)],
                    label=specialization.name,
                    lack=_UNASKED,
                )
        elif asked:
            yield from (self._field(origin.name, *question) for question in asked)
        elif column or (is_stated and self.is_open):
            sources = [self.concept(specialization)] if specialization and column not in (None, name) else []
            lack = f"{_UNASKED} It must be in the data." if origin.name in self._formed and not column else None
            yield self.add(
                "field", f"{origin.name}.{column or name}", sources, detail=f"A column of {origin.name}.", lack=lack
            )

    def _field(self, domain: str, form: Form, group: Group, question: Question) -> str:
        assert self.setting.casebook
        is_twice = len(self._asked[domain, question.name]) > 1
        name = f"{domain}.{question.name}" + f"[{form.name if group.shared else group.name}]" * is_twice
        visits = ", ".join(self.setting.casebook.visits_of(form))
        detail = f"On the form {form.name}" + f", at {visits}" * bool(visits) + "."
        sources = () if group.shared else map(self.concept, group.specializations)
        return self.add("field", name, sources, label=question.prompt or question.text, detail=detail)

    def concept(self, one: Specialization) -> str:
        lack = "No activity of the schedule has it." if one.id in self._unscheduled else None
        detail = f"A specialization of the concept {one.concept_id}." if one.concept_id else None
        return self.add("concept", one.id, self._activities(one), label=one.name, detail=detail, lack=lack)

    def _activities(self, one: Specialization) -> Iterator[str]:
        wanted = self.setting.wanted
        if wanted and wanted.design and wanted.collected:
            ids = {id for id, own in wanted.collected.of.items() if own.id == one.id}
            for activity in wanted.design.activities:
                if any(concept.id in ids for concept in wanted.design.concepts(activity)):
                    yield self.add("activity", title(activity))


def _test_code(one: Specialization) -> str | None:
    variable = one.variable(f"{one.domain}TESTCD")
    return variable.assigned_value if variable else None
