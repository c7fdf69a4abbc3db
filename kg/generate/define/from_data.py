"""What datasets tell their define: their variables, the specializations that they use, lengths and terms."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from kg.errors import InputError
from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import domain_of
from kg.formats.definexml.oids import Unique
from kg.generate.define.datasets import from_guide
from kg.generate.define.from_design import DesignRequirements
from kg.generate.define.gaps import Gap, GapReport
from kg.generate.define.model import Dataset, Variable
from kg.generate.define.observed import Observed, observe
from kg.generate.define.partition import Part, Partition
from kg.notes import Notes, listing
from kg.standards.cosmos import records as library
from kg.standards.cosmos.selection import Selected, Selection, concepts_of, of_domains, select
from kg.standards.cosmos.value_constraints import Domain, identifying, is_test_code
from kg.standards.ig.lookup import GuideLookup
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.store.views import MultiGraphView

_TOPIC = "Data"
_RESULTS = re.compile(r"\w\w(ORRESU?|STRES[CNU])|TSVAL|QVAL")
_VALUES = re.compile(r"\w\w(ORRES|STRES[CN])|TSVAL|QVAL")
_CLASSES = {"OBJ": "Findings About", "TESTCD": "Findings", "TRT": "Interventions", "TERM": "Events"}


@dataclass(kw_only=True)
class AnalysisTemplate(GuideDataset):
    """An ADaM dataset. `by_parameter` are its variables with an item for each PARAMCD, and `concepts` are by that."""

    by_parameter: list[str] = field(default_factory=list)
    concepts: dict[str, str | None] = field(default_factory=dict)


def candidates(
    held: MultiGraphView,
    selection: Selection,
    version: str | None,
    frames: Mapping[str, Frame],
    called: DesignRequirements | None,
    notes: Notes,
) -> tuple[Selected, dict[str, Frame]]:
    """The specializations that the data may use, and the datasets to describe: those of `--domain`, else all.

    One that a study or a selection names takes the place of the library's others for its test.
    """
    domains = {name.upper() for name in selection.domains}
    kept = {
        name: frame
        for name, frame in frames.items()
        if not domains or domains & {name, domain_of(name, frame), name[4:6] * ("QNAM" in frame.data)}
    }
    if absent := domains - {*kept, *(domain_of(name, frame) for name, frame in kept.items())}:
        raise InputError(f"the data has no dataset of {listing(sorted(absent))}")
    naming = replace(selection, domains=(), everything=False, excluded=())
    named = [] if naming.is_empty else select(held, naming, version, notes).specializations
    named += [s for s in called.selected.specializations if s.domain != "TS"] if called else []
    taken = {(s.domain, *_test_of(s)) for s in named}
    used = sorted({domain for name, frame in kept.items() if (domain := domain_of(name, frame))})
    others = (s for s in of_domains(held, used, version) if (s.domain, *_test_of(s)) not in taken)
    excluded = set(map(str.upper, selection.excluded))
    specializations = [s for s in {s.id: s for s in (*others, *named)}.values() if s.id.upper() not in excluded]
    return Selected(specializations, held, concepts_of(specializations, held)), kept


def _test_of(specialization: library.Specialization) -> frozenset[str]:
    key, clause = identifying(specialization)
    return clause.allowed.get(key or "", frozenset())


class DataReader:
    def __init__(self, guide: GuideLookup | None, selected: Selected, where: str, ledger: GapReport) -> None:
        """`selected` are the specializations that the data may be found to use."""
        self.guide, self.selected, self.where, self.ledger = guide, selected, where, ledger

    def datasets(
        self, frames: Mapping[str, Frame], existing: list[Dataset], templates: Mapping[str, GuideDataset]
    ) -> Iterator[Dataset]:
        """The new ones. Those of a base define gain their specializations and lengths in place."""
        homes = {dataset.name.upper(): dataset for dataset in existing}
        for name, frame in frames.items():
            if not (domain := name if name in templates else domain_of(name, frame)):
                self.ledger.notes.add(_TOPIC, f"{name} is left out, as it is not an SDTM dataset.")
                continue
            template = templates.get(name) or (self.guide.dataset(domain) if self.guide else None)
            dataset = homes.get(name) or self._new(name, domain, frame, template)
            if lacking := [column for column in frame.data.columns if column not in dataset.variables]:
                self.ledger.notes.add(
                    _TOPIC, f"{name} has {listing(lacking)} in the data, but not in the base. None is added."
                )
            for guide_variable in template.variables if template else ():
                if guide_variable.name in dataset.variables:
                    dataset.variables[guide_variable.name].guide = guide_variable
            frame = self._typed(dataset, frame)
            _check_characters(dataset, frame)
            if isinstance(template, AnalysisTemplate):
                self._parameter_level(dataset, template, frame)
            else:
                self._value_level(dataset, domain, frame)
            for variable in dataset.variables.values():
                if variable.name in frame.data:
                    self._describe(dataset, variable, frame)
            dataset.data = frame.data
            if name not in homes:
                yield dataset

    def _new(self, name: str, domain: str, frame: Frame, template: GuideDataset | None) -> Dataset:
        columns = frame.data.columns
        template = template or self._own_template(name, domain, columns)
        is_supplemental = domain == "SUPPQUAL"
        parent = next(iter(frame.distinct("RDOMAIN")), name.removeprefix("SUPP")[:2]) if is_supplemental else domain
        dataset = Dataset(
            name=name,
            domain=parent,
            label=frame.label or (f"Supplemental Qualifiers for {name[4:]}" if is_supplemental else template.label),
            class_name=template.class_name,
            structure=template.structure,
            non_standard=not template.variables and not is_supplemental,
            has_no_data=not frame.data.height,
            variables={column: self._new_variable(column, frame, template) for column in columns},
        )
        if absent := [v.name for v in template.variables if v.core in ("Req", "Exp") and v.name not in columns]:
            self.ledger.notes.add(_TOPIC, f"{name} lacks {listing(absent, 12)}, which the SDTMIG requires or expects.")
        self._ask_why_empty(dataset)
        return dataset

    def _own_template(self, name: str, domain: str, columns: list[str]) -> GuideDataset:
        """For a dataset that the SDTMIG as loaded does not have. Its topic variable gives its class."""
        if domain == "SUPPQUAL":
            structure = "One record per qualifier of a record"
            return GuideDataset(name=domain, class_name="Relationship", structure=structure)
        self.ledger.notes.add(_TOPIC, f"The loaded SDTMIG has no {domain}, so {name} is marked non-standard.")
        class_name = next((class_name for end, class_name in _CLASSES.items() if domain + end in columns), None)
        return GuideDataset(name=domain, class_name=class_name)

    def _new_variable(self, name: str, frame: Frame, template: GuideDataset) -> Variable:
        guide = self._guide_variable(name, template)
        variable = from_guide(guide) if guide else Variable(name=name, non_standard=bool(template.variables))
        variable.label = frame.labels.get(name) or variable.label
        variable.has_no_data = bool(frame.data.height) and frame.data[name].null_count() == frame.data.height
        return variable

    def _guide_variable(self, name: str, template: GuideDataset) -> GuideVariable | None:
        """The dataset's own, else one that its class allows, else a continuation such as TSVAL1."""
        listed = {variable.name: variable for variable in template.variables}
        if name in listed:
            return listed[name]
        if self.guide and (allowed := self.guide.class_variable(template, name)):
            return allowed[0]
        if re.fullmatch(r"(TSVAL|COVAL)[1-9][0-9]?", name) and (first := listed.get(name[:5])):
            return GuideVariable(name=name, label=f"{first.label} {name[5:]}", role=first.role)
        return None

    def _ask_why_empty(self, dataset: Dataset) -> None:
        empty = [""] if dataset.has_no_data else [v.name for v in dataset.variables.values() if v.has_no_data]
        for name in empty:
            if not self.ledger.overrides.get("comment", dataset.name, name):
                self.ledger.gaps.append(Gap(dataset.name, name, "", "comment", "It has no data. Why not?"))

    def _typed(self, dataset: Dataset, frame: Frame) -> Frame:
        """A file of text does not say which variables are numeric. The guide does, if all their values are numbers."""
        if frame.typed:
            return frame
        numeric = []
        for name, variable in dataset.variables.items():
            if name in frame.data and variable.guide and (variable.guide.data_type or "").casefold() == "num":
                numbers = frame.data.select(frame.as_number(name).alias(name)).to_series()
                if numbers.is_nan().any():
                    text = f"{dataset.name}.{name} should be numeric, but not all its values are numbers."
                    self.ledger.notes.add(_TOPIC, text)
                else:
                    numeric.append(numbers)
        return replace(frame, data=frame.data.with_columns(numeric))

    def _value_level(self, dataset: Dataset, domain: str, frame: Frame) -> None:
        candidates = Domain(s for s in self.selected.specializations if s.domain == domain)
        columns = [name for name in frame.data.columns if name in dataset.variables]
        test_code = next((name for name in (f"{domain}TESTCD", f"{domain}PARMCD", "QNAM") if name in columns), None)
        if test_code:
            parts = self._parts(dataset, frame, test_code, candidates)
            dataset.specializations = []
        else:
            parts = self._parts_by_topic(dataset, frame, columns, candidates)
            general = (s for s in candidates.specializations if not candidates.keys[s.id])
            dataset.specializations = [_untargeted(specialization, columns) for specialization in general]
        tested = {name for part in parts for name in part.clause.variables}
        targets = _targets(parts, columns, tested, with_results=bool(test_code))
        self._use_parts(dataset, frame, parts, targets, Unique(s.id for s in candidates.specializations))
        dataset.distinguishing = [test_code, *(name for name in columns if name in tested)] if test_code else []
        if test_code and domain not in ("SUPPQUAL", "IE"):
            self._report_unknown_tests(dataset, parts)

    def _parts(self, dataset: Dataset, frame: Frame, key: str, candidates: Domain) -> list[Part]:
        return list(Partition(dataset.name, frame, key, candidates, self.where, self.ledger.notes).parts())

    def _parts_by_topic(self, dataset: Dataset, frame: Frame, columns: list[str], candidates: Domain) -> list[Part]:
        """By the first key that finds records of a specialization, as a record cannot be parted in two ways."""
        parts: list[Part] = []
        for key in dict.fromkeys(candidates.keys.values()):
            if key and key in columns:
                parts = self._parts(dataset, frame, key, candidates)
                if any(part.specializations for part in parts):
                    break
        return parts

    def _use_parts(self, dataset: Dataset, frame: Frame, parts: list[Part], targets: list[str], ids: Unique) -> None:
        """Gives the dataset the specializations of each part, with the part's where clause."""
        dataset.clauses = {}
        if not targets and not any(part.specializations for part in parts):
            return
        for part in parts:
            rows = frame.data[part.rows]
            for specialization in part.specializations or [self._stand_in(part, rows, ids)]:
                dataset.specializations.append(self._as_used(dataset, specialization, frame, rows, targets))
                dataset.clauses[specialization.id] = part.clause

    def _report_unknown_tests(self, dataset: Dataset, parts: list[Part]) -> None:
        if tests := [part.topic for part in parts if not part.specializations]:
            text = f"no specialization is known for {listing(tests, 12)}, so only the data describes them."
            self.ledger.notes.add(_TOPIC, f"{dataset.name}: {text}")

    def _parameter_level(self, dataset: Dataset, template: AnalysisTemplate, frame: Frame) -> None:
        dataset.is_analysis, dataset.clauses = True, {}
        if "PARAMCD" in frame.data:
            for part in self._parts(dataset, frame, "PARAMCD", Domain(())):
                rows, part.concept_id = frame.data[part.rows], template.concepts.get(part.topic)
                parameter = self._stand_in(part, rows, Unique())
                dataset.specializations.append(self._as_used(dataset, parameter, frame, rows, template.by_parameter))
                dataset.clauses[parameter.id] = part.clause
        for name in frame.temporal:
            self.ledger.overrides.imply(dataset.name, name, "format", "DATE9.")

    def _stand_in(self, part: Part, rows: pl.DataFrame, unique: Unique) -> library.Specialization:
        key = part.clause.conditions[0].variable
        named = "QLABEL" if key == "QNAM" else key.removesuffix("CD")
        name = next(iter(rows[named].drop_nulls().cast(pl.String).mode().sort()), None) if named in rows else None
        variables = [library.Variable(name=key, role="Topic", assigned_value=part.topic)]
        variables += [library.Variable(name=named, assigned_value=name)] if name and named != key else []
        id = unique(re.sub(r"\s+", "_", part.topic.upper()))
        return library.Specialization(
            id=id, package_date="", short_name=name or part.topic, concept_id=part.concept_id, variables=variables
        )

    def _as_used(
        self,
        dataset: Dataset,
        specialization: library.Specialization,
        frame: Frame,
        rows: pl.DataFrame,
        targets: list[str],
    ) -> library.Specialization:
        """With an item for each of `targets` that its records have a value in, and for the result in any case."""
        used = _untargeted(specialization, [name for name in rows.columns if name in dataset.variables])
        variables = {variable.name: variable for variable in used.variables}
        for name in targets:
            observed = observe(frame, rows[name], by_look=bool(_VALUES.fullmatch(name)))
            if not len(observed.values) and not name.endswith(("ORRES", "VAL")):
                continue
            use = variables.get(name) or library.Variable(name=name)
            variables[name] = replace(use, vlm_target=True, mandatory_value=use.mandatory_value and observed.complete)
            if len(observed.values) and not name.endswith(("DTC", "DUR")):
                self._describe_item(dataset, use, observed, specialization.id)
                if name == "QVAL":
                    self._origin_from_qorig(dataset, rows, specialization.id)
        return replace(used, variables=list(variables.values()))

    def _describe_item(self, dataset: Dataset, use: library.Variable, observed: Observed, level: str) -> None:
        guide = dataset.variables[use.name].guide
        is_coded_in_guide = not _VALUES.fullmatch(use.name) and guide and guide.codelist_codes
        if (use.data_type or "").lower() == "float" and observed.data_type == "integer":
            observed = replace(observed, data_type="float", digits=0)
        self._imply(dataset, use.name, observed, bool(use.values or use.codelist_code or is_coded_in_guide), level)

    def _origin_from_qorig(self, dataset: Dataset, rows: pl.DataFrame, level: str) -> None:
        if self.ledger.overrides.implied("origin", dataset.name, "QVAL", [level]) or "QORIG" not in rows:
            return
        if len(origins := rows["QORIG"].unique()) == 1:
            origin = {"CRF": "Collected", "EDT": "Collected"}.get(str(origins[0]).upper(), str(origins[0]).title())
            if origin in ("Collected", "Assigned", "Derived", "Protocol"):
                self.ledger.overrides.imply(dataset.name, "QVAL", "origin", (origin, None), level)

    def _describe(self, dataset: Dataset, variable: Variable, frame: Frame) -> None:
        name, guide = variable.name, variable.guide
        if name.endswith("DTC") or (guide and (guide.described_value_domain or "").startswith("ISO 8601")):
            return
        observed = observe(frame, frame.data[name], by_look=False)
        if variable.base:
            if variable.base.length and variable.base.data_type == observed.data_type == "text":
                self.ledger.overrides.imply(dataset.name, name, "length", observed.length)
        elif len(observed.values):
            self._describe_filled(dataset, variable, frame, observed)
        elif frame.data.height and observed.data_type != "text":
            self.ledger.overrides.imply(dataset.name, name, "length", 8)
            self.ledger.overrides.imply(dataset.name, name, "significant_digits", 0)
        elif frame.data.height and not _is_coded(dataset, variable):  # else it is as long as its terms
            self._imply(dataset, name, observed, False)

    def _describe_filled(self, dataset: Dataset, variable: Variable, frame: Frame, observed: Observed) -> None:
        name = variable.name
        planned = self.ledger.overrides.implied("terms", dataset.name, name)
        if planned and (others := [value for value in observed.values if value not in planned]):
            self.ledger.notes.add(_TOPIC, f"{dataset.name}.{name} has {listing(others)}, which the design lacks.")
        has_items = any(use.vlm_target for use in _uses(dataset, name))
        if has_items and observed.data_type == "float":
            observed = _covering(observed, dataset, name, self.ledger)
        is_tested = any(name in clause.variables for clause in (dataset.clauses or {}).values())
        has_terms = bool(planned) or _names_a_test(name, frame) or _is_coded(dataset, variable)
        self._imply(dataset, name, observed, is_tested or (has_terms and not has_items))

    def _imply(self, dataset: Dataset, name: str, observed: Observed, coded: bool, level: str = "") -> None:
        facts = {"data_type": observed.data_type, "length": observed.length, "significant_digits": observed.digits}
        for property, value in (facts | ({"terms": observed.values.to_list()} if coded else {})).items():
            self.ledger.overrides.imply(dataset.name, name, property, value, level)


def _targets(parts: list[Part], columns: list[str], tested: set[str], with_results: bool) -> list[str]:
    """The variables that get value-level items. One that a where clause tests gets none."""
    targets = {v.name for part in parts for s in part.specializations for v in s.variables if v.vlm_target}
    if with_results:
        targets.update(filter(_RESULTS.fullmatch, columns))
    return [name for name in columns if name in targets - tested]


def _uses(dataset: Dataset, name: str) -> list[library.Variable]:
    return [use for specialization in dataset.specializations if (use := specialization.variable(name))]


def _is_coded(dataset: Dataset, variable: Variable) -> bool:
    if variable.guide and (variable.guide.codelist_codes or variable.guide.values):
        return True
    return any(use.values or use.codelist_code for use in _uses(dataset, variable.name))


def _names_a_test(name: str, frame: Frame) -> bool:
    is_test_name = f"{name}CD" in frame.data and is_test_code(f"{name}CD")
    return name in ("QLABEL", "PARAM") or is_test_code(name) or is_test_name


def _check_characters(dataset: Dataset, frame: Frame) -> None:
    """Of the variables whose values may become terms."""
    for name, variable in dataset.variables.items():
        is_coded = variable.guide and (
            variable.guide.codelist_codes or variable.guide.role in ("Topic", "Synonym Qualifier")
        )
        if is_coded and name in frame.data and not frame.is_numeric(name) and not name.endswith(("TERM", "TRT")):
            for row in frame.data[name].str.contains(r"[\x00-\x08\x0b\x0c\x0e-\x1f]").arg_true().head(1):
                raise InputError(
                    "has a control character, which XML cannot carry", frame.file, f"row {row + 1}, column {name}"
                )


def _covering(observed: Observed, dataset: Dataset, name: str, ledger: GapReport) -> Observed:
    """A float is at least as long as its items."""
    lengths = (ledger.overrides.implied("length", dataset.name, name, [s.id]) for s in dataset.specializations)
    return replace(observed, length=max([observed.length, *filter(None, lengths)]))


def _untargeted(specialization: library.Specialization, names: list[str]) -> library.Specialization:
    """The data says which variables there are, which of them have items, and their formats."""
    kept = (variable for variable in specialization.variables if variable.name in names)
    return replace(specialization, variables=[replace(variable, vlm_target=False, format=None) for variable in kept])
