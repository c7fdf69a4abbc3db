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
        n: one
        for n, one in frames.items()
        if not domains or domains & {n, domain_of(n, one), n[4:6] * ("QNAM" in one.data)}
    }
    if absent := domains - {*kept, *(domain_of(name, one) for name, one in kept.items())}:
        raise InputError(f"the data has no dataset of {listing(sorted(absent))}")
    naming = replace(selection, domains=(), everything=False, excluded=())
    named = [] if naming.is_empty else select(held, naming, version, notes).specializations
    named += [one for one in called.selected.specializations if one.domain != "TS"] if called else []
    taken = {(one.domain, *_test_of(one)) for one in named}
    used = sorted({domain for name, one in kept.items() if (domain := domain_of(name, one))})
    others = (one for one in of_domains(held, used, version) if (one.domain, *_test_of(one)) not in taken)
    excluded = set(map(str.upper, selection.excluded))
    found = [one for one in {one.id: one for one in (*others, *named)}.values() if one.id.upper() not in excluded]
    return Selected(found, held, concepts_of(found, held)), kept


def _test_of(one: library.Specialization) -> frozenset[str]:
    key, clause = identifying(one)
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
                self.ledger.notes.add(_TOPIC, f"{name} is left out, as it is no SDTM dataset.")
                continue
            template = templates.get(name) or (self.guide.dataset(domain) if self.guide else None)
            dataset = homes.get(name) or self._new(name, domain, frame, template)
            if lacking := [one for one in frame.data.columns if one not in dataset.variables]:
                self.ledger.notes.add(_TOPIC, f"The base's {name} lacks {listing(lacking)}, and stays without.")
            for known in (one for one in (template.variables if template else ()) if one.name in dataset.variables):
                dataset.variables[known.name].guide = known
            frame = self._typed(dataset, frame)
            _check_characters(dataset, frame)
            if isinstance(template, AnalysisTemplate):
                self._parameter_level(dataset, template, frame)
            else:
                self._value_level(dataset, domain, frame)
            for variable in (one for one in dataset.variables.values() if one.name in frame.data):
                self._describe(dataset, variable, frame)
            dataset.data = frame.data
            yield from () if name in homes else [dataset]

    def _new(self, name: str, domain: str, frame: Frame, template: GuideDataset | None) -> Dataset:
        names = frame.data.columns
        if not template and domain == "SUPPQUAL":
            template = GuideDataset(
                name=domain, class_name="Relationship", structure="One record per qualifier of a record"
            )
        if not template:
            self.ledger.notes.add(_TOPIC, f"The guide as loaded has no {domain}, so {name} is marked non-standard.")
            kind = next((kind for end, kind in _CLASSES.items() if domain + end in names), None)
            template = GuideDataset(name=domain, class_name=kind)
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
        )
        known = {one.name: one for one in template.variables}
        for one in names:
            allowed = self.guide.class_variable(template, one) if self.guide and one not in known else None
            found = known.get(one) or (allowed[0] if allowed else None)
            if found is None and re.fullmatch(r"(TSVAL|COVAL)[1-9][0-9]?", one) and one[:5] in known:
                found = GuideVariable(name=one, label=f"{known[one[:5]].label} {one[5:]}", role=known[one[:5]].role)
            variable = from_guide(found) if found else Variable(name=one, non_standard=bool(known))
            variable.label = frame.labels.get(one) or variable.label
            variable.has_no_data = bool(frame.data.height) and frame.data[one].null_count() == frame.data.height
            dataset.variables[one] = variable
        if absent := [one.name for one in template.variables if one.core in ("Req", "Exp") and one.name not in names]:
            self.ledger.notes.add(_TOPIC, f"{name} lacks {listing(absent, 12)}, which the guide requires or expects.")
        empty = [""] if dataset.has_no_data else [one.name for one in dataset.variables.values() if one.has_no_data]
        for one in (one for one in empty if not self.ledger.overrides.get("comment", name, one)):
            self.ledger.gaps.append(Gap(name, one, "", "comment", "It has no data. Why not?"))
        return dataset

    def _typed(self, dataset: Dataset, frame: Frame) -> Frame:
        """A file of text does not say which variables are numeric. The guide does, if all their values are numbers."""
        numbers = [
            frame.data.select(frame.as_number(name).alias(name)).to_series()
            for name, one in dataset.variables.items()
            if not frame.typed and name in frame.data and one.guide and (one.guide.data_type or "").casefold() == "num"
        ]
        for one in (one for one in numbers if one.is_nan().any()):
            self.ledger.notes.add(
                _TOPIC, f"{dataset.name}.{one.name} should be numeric, but not all its values are numbers."
            )
        return replace(frame, data=frame.data.with_columns(one for one in numbers if not one.is_nan().any()))

    def _value_level(self, dataset: Dataset, domain: str, frame: Frame) -> None:
        own = Domain(one for one in self.selected.specializations if one.domain == domain)
        held = [name for name in frame.data.columns if name in dataset.variables]
        of_tests = [name for name in (f"{domain}TESTCD", f"{domain}PARMCD", "QNAM") if name in held]
        keys = of_tests[:1] or [key for key in dict.fromkeys(own.keys.values()) if key and key in held]
        parts: list[Part] = []
        for key in keys:  # the first that has rows with a specialization, as one row cannot be parted in two ways
            parts = list(Partition(dataset.name, frame, key, own, self.where, self.ledger.notes).parts())
            if of_tests or any(part.specializations for part in parts):
                break
        tested = {name for part in parts for name in part.clause.variables}
        targets = {v.name for part in parts for one in part.specializations for v in one.variables if v.vlm_target}
        targets |= {name for name in held if of_tests and _RESULTS.fullmatch(name)}
        columns = [name for name in held if name in targets - tested]
        unique, dataset.clauses = Unique(one.id for one in own.specializations), {}
        general = [one for one in own.specializations if not own.keys[one.id] and not of_tests]
        dataset.specializations = [_untargeted(one, held) for one in general]
        for part in parts if columns or any(part.specializations for part in parts) else ():
            rows = frame.data[part.rows]
            for one in part.specializations or [self._stand_in(part, rows, unique)]:
                dataset.specializations.append(self._as_used(dataset, one, part, frame, rows, columns))
                dataset.clauses[one.id] = part.clause
        dataset.distinguishing = [*keys[:1], *(name for name in held if name in tested)] if of_tests else []
        if (
            of_tests
            and domain not in ("SUPPQUAL", "IE")
            and (bare := [p.topic for p in parts if not p.specializations])
        ):
            text = f"no specialization is known for {listing(bare, 12)}, so their items follow from the data alone."
            self.ledger.notes.add(_TOPIC, f"{dataset.name}: {text}")

    def _parameter_level(self, dataset: Dataset, template: AnalysisTemplate, frame: Frame) -> None:
        dataset.is_analysis, dataset.clauses = True, {}
        if "PARAMCD" in frame.data:
            for part in Partition(dataset.name, frame, "PARAMCD", Domain(()), self.where, self.ledger.notes).parts():
                rows, part.concept_id = frame.data[part.rows], template.concepts.get(part.topic)
                one = self._stand_in(part, rows, Unique())
                dataset.specializations.append(self._as_used(dataset, one, part, frame, rows, template.by_parameter))
                dataset.clauses[one.id] = part.clause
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
        one: library.Specialization,
        part: Part,
        frame: Frame,
        rows: pl.DataFrame,
        columns: list[str],
    ) -> library.Specialization:
        """With an item for each of `columns` that its rows have a value in, and for the result in any case."""
        used = _untargeted(one, [name for name in rows.columns if name in dataset.variables])
        variables = {variable.name: variable for variable in used.variables}
        for name in columns:
            found = observe(frame, rows[name], by_look=bool(_VALUES.fullmatch(name)))
            if not len(found.values) and not name.endswith(("ORRES", "VAL")):
                continue
            use = variables.get(name) or library.Variable(name=name)
            variables[name] = replace(use, vlm_target=True, mandatory_value=use.mandatory_value and found.complete)
            guide = dataset.variables[name].guide
            coded = use.values or use.codelist_code or (not _VALUES.fullmatch(name) and guide and guide.codelist_codes)
            if (use.data_type or "").lower() == "float" and found.data_type == "integer":
                found = replace(found, data_type="float", digits=0)
            if name.endswith(("DTC", "DUR")) or not len(found.values):
                continue
            self._imply(dataset, name, found, bool(coded), one.id)
            is_said = self.ledger.overrides.implied("origin", dataset.name, name, [one.id])
            if name == "QVAL" and not is_said and "QORIG" in rows and len(origins := rows["QORIG"].unique()) == 1:
                kind = {"CRF": "Collected", "EDT": "Collected"}.get(str(origins[0]).upper(), str(origins[0]).title())
                if kind in ("Collected", "Assigned", "Derived", "Protocol"):
                    self.ledger.overrides.imply(dataset.name, name, "origin", (kind, None), one.id)
        return replace(used, variables=list(variables.values()))

    def _describe(self, dataset: Dataset, variable: Variable, frame: Frame) -> None:
        name, guide = variable.name, variable.guide
        found = observe(frame, frame.data[name], by_look=False)
        uses = [use for one in dataset.specializations if (use := one.variable(name))]
        is_tested = any(name in clause.variables for clause in (dataset.clauses or {}).values())
        is_named = (
            name in ("QLABEL", "PARAM")
            or is_test_code(name)
            or (f"{name}CD" in frame.data and is_test_code(f"{name}CD"))
        )
        is_coded = (guide and (guide.codelist_codes or guide.values)) or any(u.values or u.codelist_code for u in uses)
        if name.endswith("DTC") or (guide and (guide.described_value_domain or "").startswith("ISO 8601")):
            return
        if variable.base or not len(found.values):
            if variable.base and variable.base.length and variable.base.data_type == found.data_type == "text":
                self.ledger.overrides.imply(dataset.name, name, "length", found.length)
            elif not variable.base and frame.data.height and found.data_type != "text":
                for property, value in (("length", 8), ("significant_digits", 0)):
                    self.ledger.overrides.imply(dataset.name, name, property, value)
            elif not variable.base and frame.data.height and not is_coded:  # else it is as long as its terms
                self._imply(dataset, name, found, False)
            return
        if planned := self.ledger.overrides.implied("terms", dataset.name, name):
            is_coded = True
            if others := [value for value in found.values if value not in planned]:
                self.ledger.notes.add(_TOPIC, f"{dataset.name}.{name} has {listing(others)}, which the design lacks.")
        has_items = any(use.vlm_target for use in uses)
        if has_items and found.data_type == "float":
            found = _covering(found, dataset, name, self.ledger)
        self._imply(dataset, name, found, is_tested or bool((is_named or is_coded) and not has_items))

    def _imply(self, dataset: Dataset, name: str, found: Observed, coded: bool, level: str = "") -> None:
        facts = {"data_type": found.data_type, "length": found.length, "significant_digits": found.digits}
        for property, value in (facts | ({"terms": found.values.to_list()} if coded else {})).items():
            self.ledger.overrides.imply(dataset.name, name, property, value, level)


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


def _covering(found: Observed, dataset: Dataset, name: str, ledger: GapReport) -> Observed:
    """A float is at least as long as its items."""
    lengths = (ledger.overrides.implied("length", dataset.name, name, [one.id]) for one in dataset.specializations)
    return replace(found, length=max([found.length, *filter(None, lengths)]))


def _untargeted(one: library.Specialization, names: list[str]) -> library.Specialization:
    """The data says which variables there are, which of them have items, and their formats."""
    kept = (variable for variable in one.variables if variable.name in names)
    return replace(one, variables=[replace(variable, vlm_target=False, format=None) for variable in kept])
