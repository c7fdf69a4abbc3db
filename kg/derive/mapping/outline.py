"""The datasets of a build, each with its sources and its values, before any variable is planned."""

import re
from collections.abc import Iterator
from dataclasses import replace

from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.plan import DatasetPlan, Origin, Value
from kg.derive.mapping.records import FIRST, DatasetMap, Source, ValueMap
from kg.errors import InputError, suggestion
from kg.formats.datasets.frames import Frame
from kg.formats.definexml.clauses import parse_clauses
from kg.formats.usdm.trial_design import KEYS
from kg.notes import Notes, listing
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.value_constraints import Domain, identifying, is_test_code
from kg.standards.cosmos.where import Clause, overlaps
from kg.standards.ig.records import GuideDataset
from kg.standards.where_clause import Condition

_BUILT = "SDTM."
_PRESENCE = ("ORRES", "STAT", "REASND", "PERF")


def fault(dataset: str, cause: str, variable: str | None = None) -> InputError:
    return InputError(cause, "the mapping", ".".join(filter(None, (dataset, variable))))


class Outliner:
    """With `is_open` there is no data, so a file that the mapping names is taken on trust."""

    def __init__(self, setting: MappingContext, inputs: Inputs, is_open: bool, notes: Notes) -> None:
        self.setting, self.inputs, self.is_open, self.notes = setting, inputs, is_open, notes
        self.stated = {one.name: one for one in setting.mapping.datasets}
        for name in self._implied():
            self.stated.setdefault(name, DatasetMap(name=name))

    def _implied(self) -> Iterator[str]:
        """A collected file that is named as a domain, and that the mapping neither reads nor leaves out."""
        mapping, collected = self.setting.mapping, self.inputs.collected
        used = {source.name for one in mapping.datasets for source in one.sources if not one.is_analysis}
        used |= {one.name for one in mapping.unsubmitted if not (one.columns or one.where)}
        own = [name for name in collected if name not in used and self.setting.guide.dataset(name)]
        yield from own
        built = {*own, *self.stated}
        if self.setting.design and "DM" in built:
            yield from ["SV"] * bool(self._visit_files())
            yield from ["SE"] * ("TA" in self.setting.trial)
        planned = (
            {str(one.domain) for one in self.setting.wanted.selected.specializations} if self.setting.wanted else ()
        )
        if collected and (lacking := sorted(set(planned) - built - set(KEYS))):
            self.notes.add(
                "Datasets", f"The design calls for {listing(lacking, 12)}, but no collected file is so named."
            )

    def _visit_files(self) -> list[str]:
        files = self.inputs.collected.items()
        return [name for name, own in files if name == "SV" or {"VISIT", "VISDAT"} <= set(own[0].data.columns)]

    def datasets(self) -> dict[str, DatasetPlan]:
        plans = {name: self._dataset(one) for name, one in self.stated.items()}
        for plan in plans.values():
            if plan.is_analysis and (origin := plan.sources[0][1].name) in plans:
                plan.domain = plans[origin].domain
            plan.values = list(self._values(plan, plans))
        return plans

    def _dataset(self, stated: DatasetMap) -> DatasetPlan:
        name = stated.name
        template = stated.template or (_template_of(name) if stated.is_analysis else None)
        sources = self._named_sources(stated, template)
        guide = None if template else self.setting.guide.dataset(name) or self.setting.guide.dataset(name[:2])
        if not template and not guide:
            cause = f"{self.setting.guide.release} as loaded has no {name}. Load it, or add it as a sponsor's domain."
            raise fault(name, cause)
        if not sources:
            raise fault(name, "say `from` which file or dataset its rows come")
        domain = guide.name if guide else sources[0].name.removeprefix(_BUILT)[:2]
        plan = DatasetPlan(name, stated, domain, template, guide)
        plan.sources = [(source, origin) for source in sources for origin in self._origins(plan, source.name)]
        plan.joins = [
            (source, origin)
            for source in stated.sources
            if source.joined
            for origin in self._origins(plan, source.name)
        ]
        _skip_empty_logs(plan, guide)
        return plan

    def _named_sources(self, stated: DatasetMap, template: str | None) -> list[Source]:
        """Those that give its records. Where the mapping names none, they are the usual ones."""
        sources = [source for source in stated.sources if not source.joined] or [Source(name="")]
        usual = self._usual_sources(stated.name, template)
        return [replace(source, name=name) for source in sources for name in ([source.name] if source.name else usual)]

    def _usual_sources(self, name: str, template: str | None) -> list[str]:
        if template:
            return {"ADSL": ["DM"], "TTE": ["ADSL"], "POOL": ["ADSL"], "OTHER": []}.get(template, [name[2:4]])
        if name == "SV" and "SV" not in self.inputs.collected and self._visit_files():
            return self._visit_files()
        return [f"{_BUILT}DM" if name == "SE" and "SE" not in self.inputs.collected else name]

    def _origins(self, plan: DatasetPlan, name: str) -> list[Origin]:
        is_built, name = plan.is_analysis or name.startswith(_BUILT), name.removeprefix(_BUILT)
        collected, given = self.inputs.collected.get(name), self.inputs.given.get(name)
        if is_built and name in self.stated and name != plan.name and not (plan.template == "POOL" and given):
            return [Origin(name, None)]
        frames = (given or collected) if is_built else (collected or given)
        if frames and len(frames) > 1 and plan.template != "POOL":
            raise InputError(f"is not as {frames[0].file}. Take one of them out.", frames[1].file)
        if frames:
            own = [Origin(name, frame, frames is collected) for frame in frames]
            return own + [Origin(name, None)] * (name in self.stated and name != plan.name and is_built)
        if name in self.setting.trial:
            return [Origin(name, self.setting.trial[name])]
        if self.is_open:
            return [Origin(name, Frame.empty(name), not is_built)]
        known = [*self.inputs.collected, *self.inputs.given]
        raise fault(plan.name, f"the data has no file {name}.{suggestion(name, known)}")

    def _values(self, plan: DatasetPlan, plans: dict[str, DatasetPlan]) -> Iterator[Value]:
        stated = {one.name: one for one in plan.stated.values}
        found: dict[str, Value] = {}
        if plan.name == "SE" and plan.sources[0][1].frame is None:
            found = {code: Value(code, repeats=True, where=where) for code, where in self._elements(plans).items()}
        elif plan.template == "BDS":
            source = plans.get(plan.sources[0][1].name)
            own = [one.specialization for one in source.values if one.specialization] if source else []
            found = self._by_clause(plan, own or self.setting.planned(plan.domain), None)
        elif not plan.is_analysis:
            found = self._wide(plan, stated) or self._by_clause(plan, self.setting.planned(plan.domain), _columns(plan))
        for id, one in stated.items():
            found[id] = self._stated(plan, one, found.get(id))
        repeating = [one for one in found.values() if one.repeats]
        plan.has_plain_rows = not repeating or {f"{plan.domain}ORRES", f"{plan.domain}TESTCD"} <= _columns(plan)
        yield from found.values()

    def _stated(self, plan: DatasetPlan, stated: ValueMap, implied: Value | None) -> Value:
        value = implied or Value(stated.name, prefix=stated.prefix, repeats=plan.template == "TTE" or plan.name == "SE")
        wanted = stated.specialization_id or (None if value.specialization or value.repeats else stated.name)
        library = (
            {specialization.id.upper(): specialization for specialization in self.setting.library(plan.domain)}
            if wanted
            else {}
        )
        if stated.specialization_id and stated.specialization_id.upper() not in library:
            cause = f"{plan.domain} has no specialization {wanted}.{suggestion(str(wanted), library)}"
            raise fault(plan.name, cause, stated.name)
        value.specialization = library.get((wanted or "").upper(), value.specialization)
        if own_columns := _result_columns(plan, stated):
            value.repeats, value.present_if = True, [*value.present_if, *own_columns]
        if stated.where:
            value.where = parse_clauses(stated.where)
        elif not value.repeats and not value.where:
            key, clause = identifying(value.specialization) if value.specialization else (None, Clause(()))
            usual = Clause((Condition(f"{plan.domain}TESTCD", "EQ", (stated.name,)),))
            value.where = [clause.only({key}) if key else usual]
        return value

    def _wide(self, plan: DatasetPlan, stated: dict[str, ValueMap]) -> dict[str, Value]:
        """A column such as SYSBP_VSORRES makes a value. Its prefix is from the form, or is an id or a test code."""
        ends = "|".join(_PRESENCE)
        matches = [m for name in _ordered_columns(plan) if (m := re.fullmatch(rf"(\w+)_{plan.domain}(?:{ends})", name))]
        named = {one.prefix or one.name: one for one in stated.values()}
        found: dict[str, Value] = {}
        for prefix in dict.fromkeys(match[1] for match in matches):
            own = named.get(prefix)
            one = None if own and own.specialization_id else self._meant(plan, prefix, bool(own))
            id = own.name if own else one.id if one else prefix
            present = [match[0] for match in matches if match[1] == prefix]
            found[id] = Value(id, one, prefix=prefix, repeats=True, present_if=present)
        return found

    def _meant(self, plan: DatasetPlan, prefix: str, is_stated: bool) -> Specialization | None:
        book, planned = self.setting.casebook, self.setting.planned(plan.domain)
        asked = book.questions() if book else ()
        on_form = {s.id: s for _, g, q in asked if q.name == f"{prefix}_{plan.domain}ORRES" for s in g.specializations}

        def among(own: list[Specialization]) -> list[Specialization]:
            codes = ((one, one.variable(f"{plan.domain}TESTCD")) for one in own)
            by_code = [one for one, code in codes if code and code.assigned_value == prefix]
            return [one for one in own if one.id.upper() == prefix] or by_code

        fitting = list(on_form.values()) or among(planned) or among(self.setting.library(plan.domain))
        if len(fitting) != 1 and not is_stated:
            cause = f"can be of {listing(one.id for one in fitting)}" if fitting else "are of no known specialization"
            raise fault(plan.name, f"the columns {prefix}_... {cause}. Say under `values` what {prefix} is.")
        return fitting[0] if len(fitting) == 1 else None

    def _by_clause(
        self, plan: DatasetPlan, specializations: list[Specialization], columns: set[str] | None
    ) -> dict[str, Value]:
        """Rows of a tall file, by the test's code or else its name."""
        domain, clauses = Domain(specializations), dict[str, Clause]()
        for specialization in domain.specializations:
            key, clause = _key_and_clause(domain, specialization, columns)
            if key and (columns is None or key in columns):
                clauses[specialization.id] = clause.only(columns) if columns is not None else clause
        stated = {value.name for value in plan.stated.values if value.where}
        for first, second in overlaps({id: clause for id, clause in clauses.items() if id not in stated}):
            if domain.clauses[first].separators(domain.clauses[second]):
                raise fault(
                    plan.name, f"nothing tells the rows of {first} from those of {second}. Give each a `where`."
                )
        return {
            specialization.id: Value(specialization.id, specialization, [clauses[specialization.id]])
            for specialization in domain.specializations
            if specialization.id in clauses
        }

    def _elements(self, plans: dict[str, DatasetPlan]) -> dict[str, list[Clause]]:
        """Each element with the subjects that can go through it. All go through one that every arm starts with."""
        paths = arm_paths(self.setting, self.inputs)
        has_actual = "DM" in plans and any(one.name in ("ACTARMCD", "ACTARM") for one in plans["DM"].stated.variables)
        found = {}
        for code in dict.fromkeys(row["ETCD"] for path in paths.values() for row in path):
            arms = tuple(arm for arm, path in paths.items() if any(row["ETCD"] == code for row in path))
            is_first = all(path[0]["ETCD"] == code for path in paths.values())
            found[code] = [] if is_first else [Clause((Condition("ACTARMCD" if has_actual else "ARMCD", "IN", arms),))]
        return found


def arm_paths(setting: MappingContext, inputs: Inputs) -> dict[str, list[dict[str, str]]]:
    """TA's rows by arm, in order."""
    frame = setting.trial.get("TA") or next(iter(inputs.given.get("TA", ())), None)
    paths: dict[str, list[dict[str, str]]] = {}
    for row in frame.data.sort("TAETORD").iter_rows(named=True) if frame else ():
        paths.setdefault(row["ARMCD"], []).append(row)
    return paths


def _template_of(name: str) -> str:
    if name in ("ADSL", "ADTTE"):
        return "TTE" if name == "ADTTE" else "ADSL"
    return "OCCDS" if name[2:4] in ("AE", "CM", "MH", "CE", "DV", "PR") else "BDS"


def _ordered_columns(plan: DatasetPlan) -> list[str]:
    return list(dict.fromkeys(name for _, one in plan.sources if one.frame for name in one.frame.data.columns))


def _skip_empty_logs(plan: DatasetPlan, guide: GuideDataset | None) -> None:
    """A log's line that only answers "none", as with AEYN = N, is no record."""
    topic = next((variable.name for variable in guide.variables if variable.role == "Topic"), None) if guide else None
    for position, (source, origin) in enumerate(plan.sources):
        columns = origin.frame.data.columns if origin.frame else ()
        if not source.where and f"{plan.domain}YN" in columns and topic in columns:
            plan.sources[position] = replace(source, where=f'{topic} NE ""'), origin


def _result_columns(plan: DatasetPlan, stated: ValueMap) -> list[str]:
    """The columns of other names that the value's results are read from."""
    names = [f"{plan.domain}{end}" for end in _PRESENCE]
    results = [variable for variable in stated.variables if variable.name in names]
    parameters = (
        parameter for result in results for derivation in result.derivations for parameter in derivation.parameters
    )
    read = [parameter.values[0].upper() for parameter in parameters if parameter.name == FIRST and parameter.values]
    return [name for name in read if name in _columns(plan) and name not in (result.name for result in results)]


def _key_and_clause(
    domain: Domain, specialization: Specialization, columns: set[str] | None
) -> tuple[str | None, Clause]:
    """What identifies its rows: --TESTCD, or --TEST in a file that has only that."""
    key, clause = domain.keys[specialization.id], domain.clauses[specialization.id]
    name = specialization.variable(key.removesuffix("CD")) if key and is_test_code(key) else None
    if columns is not None and key not in columns and name and name.assigned_value and name.name in columns:
        return name.name, Clause((Condition(name.name, "EQ", (name.assigned_value,)), *clause.conditions[1:]))
    return key, clause


def _columns(plan: DatasetPlan) -> set[str]:
    return set(_ordered_columns(plan))
