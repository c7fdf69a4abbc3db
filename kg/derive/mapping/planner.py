"""Completes a mapping: each variable from the mapping, else its value's specialization, its column or a convention."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from kg.derive.mapping import conventions
from kg.derive.mapping.conditions import THIS, check_bare_names, check_conditions, tested_in
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.implied import Implied, implied_by
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.keyword import Keyword, Takes, keyword_named
from kg.derive.mapping.keywords.texts import IN_BRACES
from kg.derive.mapping.outline import Outliner, fault
from kg.derive.mapping.plan import SOURCE, VALUE, Case, DatasetPlan, Plan, Read, Target, Value
from kg.derive.mapping.reader import spelled
from kg.derive.mapping.records import Derivation, Parameter, VariableMap, derivation
from kg.errors import InputError, suggestion
from kg.formats.definexml.clauses import parse_clauses
from kg.generate.crf.questions import CODED
from kg.notes import Notes
from kg.standards.ig.records import GuideVariable

STATED = "mapping"
_BEFORE_COLUMN = ("RACE", "RACEOTH", "VISIT")  # their conventions read the column of that name
_IF_EXPECTED = re.compile(r"\w\w(BLFL|LOBXFL)")
_ASSIGNED = re.compile(r"SUBJID|SITEID|COUNTRY|(ACT)?ARM(CD)?|VISIT(NUM)?|\w\w(SPID|TPTNUM|TESTCD|TEST)|DSDECOD|DSCAT")
_ORDERS = {
    "DM": ["USUBJID"],
    "SV": ["USUBJID", "VISITNUM", "SVSTDTC"],
    "SE": ["USUBJID", "SESTDTC", "_ORDER"],
    "ADSL": ["USUBJID"],
    "POOL": ["USUBJID"],
    "BDS": ["USUBJID", "PARAMCD", "BASETYPE", "AVISITN", "ADT", "--SEQ"],
    "OCCDS": ["USUBJID", "--SEQ"],
    "TTE": ["USUBJID", "PARAMCD"],
    "": ["USUBJID", "--TESTCD", "--SPEC", "VISITNUM", "--TPTNUM", "--STDTC", "--DTC", "--TERM", "--TRT"],
}


class _Absent(Exception):
    """A name that nothing stands for."""


def make_plan(setting: MappingContext, inputs: Inputs | None, notes: Notes) -> Plan:
    """With no `inputs`, the files are taken to have the columns of the forms, and those that the mapping names."""
    files = inputs or Inputs({name: [frame] for name, frame in setting.form_files().items()})
    return _Planner(setting, files, inputs is None, notes).plan()


class _Planner:
    def __init__(self, setting: MappingContext, inputs: Inputs, is_open: bool, notes: Notes) -> None:
        self.setting, self.inputs, self.is_open, self.notes = setting, inputs, is_open, notes
        self.datasets = Outliner(setting, inputs, is_open, notes).datasets()
        given = {name: own[0] for name, own in inputs.given.items() if len(own) == 1}
        self.given = {name: one for name, one in (given | setting.trial).items() if name not in self.datasets}
        self._found: dict[tuple[str, str], Target | None] = {}
        self._under_way: set[tuple[str, str]] = set()
        self._known, self._implied = cache(self._guide_variable), cache(self._implied_in)

    def plan(self) -> Plan:
        for plan in self.datasets.values():
            names = list(dict.fromkeys(self._candidates(plan)))
            found = {name: target for name in names if (target := self.target(plan, name))}
            self._rows(plan)
            expected = self._expected(plan, found)
            _check_imputation(plan, found)
            plan.targets = {name: found.get(name) or expected[name] for name in names if name in found | expected}
        for (name, variable), target in self._found.items():  # the steps that conventions have asked for
            if target:
                self.datasets[name].targets.setdefault(variable, target)
        return Plan(self.datasets, self.given)

    def _candidates(self, plan: DatasetPlan) -> Iterator[str]:
        """In the order of the guide or the template."""
        stated = [one.name for one in self._stated(plan)] + [
            v.name for one in plan.stated.values for v in one.variables
        ]
        if plan.template == "POOL":
            yield from self._columns(plan)
        if plan.is_analysis:
            parameter = ["STUDYID", "USUBJID", "PARAMCD", "PARAM"] * (plan.template == "TTE")
            yield from (name for name in (*parameter, *self._ways(plan), *stated) if name in stated or name[0] != "_")
            return
        assert plan.guide
        names = [one.name for one in plan.guide.variables]
        dated = (re.sub("DAT$", "DTC", name) for name in self._columns(plan))
        others = [
            *dated,
            *(name for name in self._ways(plan) if not _IF_EXPECTED.fullmatch(name)),
            *self._implied(plan),
            *stated,
        ]
        for name in dict.fromkeys(name for name in others if name not in names):
            if allowed := self.setting.guide.class_variable(plan.guide, name):
                before = [names.index(other) + 1 for other in allowed[1] if other in names]
                names.insert(before[-1] if before else len(names), name)
            elif name in stated or any(way.supplemental for way in self._ways(plan).get(name, ())):
                names.append(name)
        is_spare = {one.name for one in plan.guide.variables if _IF_EXPECTED.fullmatch(one.name) and one.core == "Perm"}
        yield from (name for name in names if name in stated or name not in is_spare)

    def _expected(self, plan: DatasetPlan, found: dict[str, Target]) -> dict[str, Target]:
        """Those that must be there though nothing gives them a value."""
        lacking = [one for one in (plan.guide.variables if plan.guide else ()) if one.name not in found]
        for one in (one for one in lacking if one.core == "Req" and not self.is_open):
            cause = (
                f"{self.setting.guide.release} requires it, and no column or convention gives it. Say how it is made."
            )
            raise fault(plan.name, cause, one.name)
        kept = (one for one in lacking if one.core in ("Req", "Exp") and one.name not in plan.stated.dropped)
        return {one.name: Target(one.name, label=one.label, guide=one) for one in kept}

    def _guide_variable(self, plan: DatasetPlan, name: str) -> GuideVariable | None:
        own = next((one for one in plan.guide.variables if one.name == name), None) if plan.guide else None
        allowed = self.setting.guide.class_variable(plan.guide, name) if plan.guide and not own else None
        return own or (allowed[0] if allowed else None)

    def _ways(self, plan: DatasetPlan) -> dict[str, list[VariableMap]]:
        if plan.template:
            return conventions.ways(plan.template, plan.domain)
        return conventions.ways("SDTM", plan.domain) | conventions.ways(plan.domain, plan.domain)

    def _stated(self, plan: DatasetPlan) -> list[VariableMap]:
        common = (conventions.in_domain(one, plan.domain) for one in self.setting.mapping.variables)
        own = [conventions.in_domain(one, plan.domain) for one in plan.stated.variables]
        names = {one.name for one in own}
        fitting = (one for one in common if one.name not in names and not plan.is_analysis)
        return [*(one for one in fitting if self._known(plan, one.name) and self._applies(plan, one)), *own]

    def _applies(self, plan: DatasetPlan, common: VariableMap) -> bool:
        """What is said for all datasets is for those whose source has the columns that it reads."""
        read = {name for one in common.derivations for name in _plain_names(one)}
        return self.is_open or all(self._has_column(plan, name) or self._known(plan, name) for name in read)

    def _implied_in(self, plan: DatasetPlan) -> dict[str, list[tuple[Value | None, Implied]]]:
        found: dict[str, list[tuple[Value | None, Implied]]] = {}
        for value in plan.values:
            for one in implied_by(plan, value, self.setting, self.inputs):
                found.setdefault(one[0], []).append((value, one))
        for general in self.setting.planned("DM") if plan.name == "DM" else ():
            for name, made in conventions.assigned_by(general, "DM"):
                found.setdefault(name, []).append((None, (name, made, f"specialization {general.id}")))
        return found

    def _columns(self, plan: DatasetPlan) -> list[str]:
        """Of its files, with the values' prefixes taken off. A dataset of the same build is asked name by name."""
        prefixes = [f"{one.prefix}_" for one in plan.values if one.prefix]
        names = [n for _, one in (*plan.sources, *plan.joins) if one.frame for n in one.frame.data.columns]
        bare = (name.removeprefix(prefix) for name in names for prefix in prefixes if name.startswith(prefix))
        return list(dict.fromkeys([*names, *bare]))

    def _has_column(self, plan: DatasetPlan, name: str, value: Value | None = None) -> bool:
        if value:
            files = [one.frame.data for _, one in plan.sources if one.frame]
            return any(own in data for data in files for own in (name, f"{value.prefix}_{name}"))
        built = (self.datasets[one.name] for _, one in (*plan.sources, *plan.joins) if not one.frame)
        return name in self._columns(plan) or any(self._has(other.name, name) for other in built)

    def _has(self, dataset: str, name: str) -> bool:
        if dataset in self.datasets:
            plan = self.datasets[dataset]
            return (dataset, name) in self._under_way or bool(self.target(plan, name))
        return dataset in self.given and name in self.given[dataset].data

    def target(self, plan: DatasetPlan, name: str) -> Target | None:
        key = plan.name, name
        if key not in self._found and key not in self._under_way:
            self._under_way.add(key)
            try:
                self._found[key] = None if name in plan.stated.dropped else self._target(plan, name)
            finally:
                self._under_way.discard(key)
        return self._found.get(key)

    def _target(self, plan: DatasetPlan, name: str) -> Target | None:
        known = self._known(plan, name)
        stated = next((one for one in reversed(self._stated(plan)) if one.name == name), None)
        target = Target(name, guide=known, stated=bool(stated) and not self._is_optional_convention(plan, stated))
        said = [stated] if stated else []
        for own in plan.stated.values:
            for one in (conventions.in_domain(one, plan.domain) for one in own.variables):
                if one.name == name:
                    target.cases += [self._case(plan, name, made, own.name, STATED) for made in one.derivations]
                    target.stated = True
                    said.append(one)
        if not (said or known or plan.is_analysis or name in self._ways(plan) or name in self._implied(plan)):
            return None
        general = [self._case(plan, name, one, None, STATED) for one in stated.derivations] if stated else []
        covered = {case.value for case in target.cases if not case.when}
        for value, (_, made, basis) in self._implied(plan).get(name, ()) if not general else ():
            id = value.id if value else None
            is_collected = basis.startswith("specialization") and self._has_column(plan, name, value)
            if id not in covered and not is_collected and (case := self._tried(plan, name, made, id, basis)):
                target.cases.append(case)
                covered.add(id)
        if not general and None not in covered:
            for way, basis in self._usual(plan, name, known):
                if case := self._tried(plan, name, way.derivations[0], None, basis):
                    general, said = [case], [*said, way]
                    break
        target.cases += general
        if not target.cases:
            if said and not self.is_open and not (known and known.core in ("Req", "Exp")):
                raise fault(plan.name, "no column or convention gives it. Say how it is made.", name)
            return target if said and known else None
        for field in ("label", "data_type", "origin", "comment", "supplemental"):
            setattr(target, field, next((getattr(one, field) for one in said if getattr(one, field)), None))
        return self._described(plan, target)

    def _is_optional_convention(self, plan: DatasetPlan, stated: VariableMap | None) -> bool:
        """A reviewed mapping restates AVALC, which is for some records only. It is still left out where it is empty."""
        ways = self._ways(plan).get(stated.name, ()) if stated and plan.is_analysis else ()
        own = (way.derivations[0] for way in ways if stated and way.derivations == stated.derivations)
        return any(one.when or one.keyword == "text_result" for one in own)

    def _described(self, plan: DatasetPlan, target: Target) -> Target:
        name, known = target.name, target.guide
        if not plan.is_analysis and (CODED.fullmatch(name) or _ASSIGNED.fullmatch(name)):
            target.origin = target.origin or ("Assigned" if all(one.keyword.passes for one in target.cases) else None)
        copied = next((read for one in target.cases if one.keyword.name == "copy" for read in one.reads.values()), None)
        if plan.is_analysis and ((copied and copied.name == name) or plan.template == "POOL"):
            known = target.guide = self._predecessor(plan, copied or Read("source", name))
        target.label = target.label or (conventions.analysis_label(name) if plan.is_analysis else None)
        target.label = target.label or (known.label if known else None)
        if known and known.data_type and not target.data_type:
            target.data_type = {"num": "number", "char": "text"}.get(known.data_type.casefold())
        if plan.is_analysis and name.endswith("DT") and target.data_type in (None, "number"):
            target.data_type = "date"
        elif plan.is_analysis and not target.data_type and re.fullmatch(r"\w+(?<!ORIGI)N|AVAL|\w*DY|\w*SEQ", name):
            target.data_type = "number" if conventions.analysis_label(name) else None
        if target.is_written and not (known or plan.is_analysis or target.supplemental):
            hint = suggestion(name, (one.name for one in plan.guide.variables)) if plan.guide else ""
            cause = f"{plan.name} has no such variable.{hint}"
            raise fault(plan.name, f"{cause} With `supp: yes` and a label it goes in SUPP{plan.name}.", name)
        if target.is_written and not self.is_open and not (target.label and len(target.label.encode()) <= 40):
            hint = ". The SDTM model gives it one: load that too." * bool(known and not target.label)
            raise fault(plan.name, f"it needs a label of at most 40 bytes{hint}", name)
        if target.is_written and len(name) > 8:
            raise fault(plan.name, "a name has at most 8 characters, unless it starts with an underscore", name)
        return target

    def _predecessor(self, plan: DatasetPlan, read: Read) -> GuideVariable | None:
        for dataset in [read.dataset] if read.dataset else [one.name for _, one in plan.sources]:
            if dataset in self.datasets and (own := self.target(self.datasets[dataset], read.name)):
                return replace(own.guide or GuideVariable(name=own.name), label=own.label)
            files = (
                [one.frame for _, one in plan.sources if one.frame] if not read.dataset else [self.given.get(dataset)]
            )
            label = next((one.labels[read.name] for one in files if one and read.name in one.labels), None)
            guide = self.setting.guide.dataset("DM" if dataset.startswith("ADSL") else dataset[:2])
            known = next((one for one in guide.variables if one.name == read.name), None) if guide else None
            allowed = self.setting.guide.class_variable(guide, read.name) if guide and not known else None
            if known := known or (allowed[0] if allowed else GuideVariable(name=read.name) if label else None):
                return replace(known, label=label or known.label)
        return None

    def _usual(self, plan: DatasetPlan, name: str, known: GuideVariable | None) -> Iterator[tuple[VariableMap, str]]:
        def made(keyword: str, first: str | list[str], **others: str | list[str]) -> VariableMap:
            return VariableMap(name=name, derivations=[derivation(keyword, first, None, **others)])

        ways = [(way, "convention") for way in self._ways(plan).get(name, ())]
        if plan.template == "POOL":
            order = {"order": [f"{SOURCE}.{one}" for one in plan.stated.order]} if plan.stated.order else {}
            yield (made("copy", name) if name == "USUBJID" else made("pool", name, **order)), "convention"
        if plan.is_analysis or name in _BEFORE_COLUMN:
            yield from ways
        if plan.is_analysis:
            return
        if name == "DOMAIN":
            yield made("assign", plan.domain), "convention"
        is_coded = known and (known.codelist_codes or known.codelist_names) and not re.search("ORRES$|STRESC$", name)
        is_collected = any(one.is_collected for _, one in plan.sources)
        keyword = (
            "copy" if not is_collected else "iso8601" if name.endswith("DTC") else "recode" if is_coded else "copy"
        )
        if known and (is_collected or plan.sources[0][1].frame or name in ("STUDYID", "USUBJID")):
            yield made(keyword, name), "column"
        yield from ways
        if name == "STUDYID":
            yield made("assign", self.setting.identifier), "convention"
        if name == f"{plan.domain}SEQ":
            yield (
                made("sequence", [f"{one}?" for one in self._order(plan)[1:] if one != name] or ["USUBJID"]),
                "convention",
            )

    def _order(self, plan: DatasetPlan) -> list[str]:
        usual = _ORDERS.get(plan.template or plan.domain, ["USUBJID"] if plan.is_analysis else _ORDERS[""])
        stated = plan.stated.order if plan.template != "POOL" else []
        return list(dict.fromkeys(name.replace("--", plan.domain) for name in (*usual[:1], *(stated or usual))))

    def _tried(self, plan: DatasetPlan, name: str, made: Derivation, value: str | None, basis: str) -> Case | None:
        """Without the optional names that nothing stands for; None if any other is absent."""
        parameters = []
        for parameter in made.parameters:
            optional = [
                one for one in parameter.values if one.endswith(conventions.OPTIONAL) and made.keyword != "assign"
            ]
            kept = [
                one.removesuffix(conventions.OPTIONAL) if one in optional else one
                for one in parameter.values
                if one not in optional or self._read(plan, name, one[:-1], False)
            ]
            parameters += [replace(parameter, values=kept)] if kept or not parameter.values else []
        if made.keyword == "sequence" and not parameters:
            parameters = [Parameter(name="of", values=["USUBJID"])]
        try:
            return self._bound(plan, name, replace(made, parameters=parameters), value, basis) if parameters else None
        except _Absent:
            return None

    def _case(self, plan: DatasetPlan, name: str, made: Derivation, value: str | None, basis: str) -> Case:
        try:
            return self._bound(plan, name, made, value, basis)
        except (ValueError, InputError) as error:
            if isinstance(error, InputError) and error.file:
                raise
            raise fault(plan.name, str(error), name) from error
        except _Absent as absent:
            raise fault(plan.name, self._why_absent(plan, str(absent)), name) from absent

    def _why_absent(self, plan: DatasetPlan, name: str) -> str:
        dataset, _, variable = name.removeprefix(THIS).rpartition(".")
        if dataset and dataset != SOURCE:
            is_there = dataset in self.datasets or dataset in self.given
            return f"{dataset} has no {variable}" if is_there else f"{dataset} is neither built nor among the data"
        sources = ", ".join(dict.fromkeys(one.name for _, one in plan.sources))
        return (
            f"{variable} is neither its variable nor a column of {sources}.{suggestion(variable, self._columns(plan))}"
        )

    def _bound(self, plan: DatasetPlan, name: str, made: Derivation, value: str | None, basis: str) -> Case:
        keyword = keyword_named(made.keyword)
        arguments, when = keyword.arguments(made), parse_clauses(made.when) if made.when else []
        for key in arguments.keys() - {one.name for one in made.parameters}:
            if (usual := "".join(arguments[key].values)).endswith(conventions.OPTIONAL):  # a default that may be absent
                arguments[key] = Parameter(name=key, values=[own := spelled(usual[:-1], plan.domain)])
                if not self._read(plan, name, own, False):
                    del arguments[key]
        here, there, others = tested_in(when), [], set()
        check_conditions(when, plan.name)
        for parameter, given in arguments.items():
            takes, names = keyword.takes(parameter), _names(keyword.takes(parameter), given)
            if takes in (Takes.CONDITION, Takes.OTHER_CONDITION):
                check_conditions(parse_clauses(given.values[0]), plan.name if takes == Takes.CONDITION else None)
            if takes == Takes.OTHER_CONDITION:
                here += [one for one in names if one.startswith(THIS)]
                names = [one for one in names if not one.startswith(THIS)]
            if takes == Takes.OTHER:
                others.add(names[0].partition(".")[0])
                names = [names[0].partition(".")[2]]
            here += [one.partition("=")[0] for one in names if not takes.name.startswith("OTHER")]
            there += [one.rpartition("=")[2] for one in names if takes.name.startswith("OTHER") or takes == Takes.KEYS]
        if len(others) > 1:
            raise ValueError(f"{keyword.name} reads one other dataset, not {' and '.join(sorted(others))}")
        other, trusting = next(iter(others), None), self.is_open and basis == STATED
        if basis == STATED:
            self._check_bare_names(plan, made, keyword, other)
        for one in there:
            if other and one.startswith(f"{other}."):
                raise ValueError(
                    f"in `where`, write {one.partition('.')[2]} for {one}, or THIS. for the current record's"
                )
            if (not trusting and not self._has(str(other), one)) or (
                basis != STATED and (other, one) == (plan.name, name)
            ):
                raise _Absent(f"{other}.{one}")
        reads = {}
        for one in here:
            if not (read := self._read(plan, name, one, basis == STATED)):
                raise _Absent(one)
            reads[one] = read
        return Case(made, keyword, arguments, value, when, reads, other, list(dict.fromkeys(there)), basis)

    def _check_bare_names(self, plan: DatasetPlan, made: Derivation, keyword: Keyword, other: str | None) -> None:
        def is_ours(name: str) -> bool:
            return self._has_column(plan, name) or any(one.name == name for one in plan.stated.variables)

        conditions = [(made.when, Takes.CONDITION)] if made.when else []
        conditions += [(one.values[0], keyword.takes(one.name)) for one in made.parameters if one.values]
        for text, takes in conditions:
            if takes in (Takes.CONDITION, Takes.OTHER_CONDITION):
                is_variable = is_ours if takes == Takes.CONDITION else partial(self._has, str(other))
                check_bare_names(text, parse_clauses(text), is_variable)

    def _read(self, plan: DatasetPlan, making: str | None, name: str, is_stated: bool) -> Read | None:
        """A plain name is the dataset's own variable, unless that is the one being made; else the source's column."""
        trusting, name = is_stated and self.is_open, name.removeprefix(THIS)
        dataset, _, variable = name.rpartition(".")
        if name in (VALUE, SOURCE) and not self._has_column(plan, name):
            return Read("row", name)
        if dataset == SOURCE or (not dataset and variable == making):
            return Read("source", variable) if trusting or self._has_column(plan, variable) else None
        if any(source.name == dataset for source, _ in plan.joins):
            frames = [one.frame for source, one in plan.joins if source.name == dataset]
            is_there = any(variable in one.data if one else self._has(dataset, variable) for one in frames)
            return Read("source", name) if trusting or is_there else None
        if dataset and dataset != plan.name:
            is_joinable = self._has(dataset, variable) and self._has(dataset, "USUBJID")
            return Read("subject", variable, dataset) if trusting or is_joinable else None
        if making is not None and (
            self.target(plan, variable) or (is_stated and (plan.name, variable) in self._under_way)
        ):
            return Read("own", variable)
        return Read("source", variable) if trusting or self._has_column(plan, variable) else None

    def _rows(self, plan: DatasetPlan) -> None:
        def read(name: str, making: str | None) -> Read:
            if not (found := self._read(plan, making, name, True)):
                raise fault(plan.name, self._why_absent(plan, name))
            return found

        clauses = [c for source, _ in plan.sources for c in (parse_clauses(source.where) if source.where else ())]
        clauses += [clause for value in plan.values for clause in value.where]
        names = [*tested_in(clauses), *(name for source, _ in plan.sources for name in (*source.by, *source.order))]
        plan.row_reads = {name: read(name, None) for name in names}
        if plan.is_analysis and plan.template not in ("ADSL", "POOL") and self._has("ADSL", "USUBJID"):
            plan.row_reads["ADSL.USUBJID"] = Read("subject", "USUBJID", "ADSL")
        stated = plan.stated
        for name in (name for name in (*stated.one_per, *stated.order * (plan.template != "POOL")) if not self.is_open):
            if not self.target(plan, name.replace("--", plan.domain)):
                raise fault(plan.name, f"it has no variable {name} to be ordered or grouped by")
        plan.order = [name for name in self._order(plan) if self.target(plan, name)]
        usual = {
            "SV": ["USUBJID", "VISIT"] * (len(plan.sources) > 1 or plan.sources[0][1].name != "SV"),
            "POOL": ["USUBJID"],
        }
        plan.one_per = stated.one_per or usual.get(plan.template or plan.name, [])
        is_of_dm = plan.name == "SE" and plan.values and self.target(plan, "SESTDTC")
        until = " and SESTDTC LE {RFPENDTC}" * bool(is_of_dm and self._has_column(plan, "RFPENDTC"))
        usual_keep = (
            f'SESTDTC NE ""{until}' + ' or SESTDTC NE "" and RFPENDTC EQ ""' * bool(until) if is_of_dm else None
        )
        if stated.keep and any(one.is_collected for _, one in plan.sources):
            raise fault(plan.name, "`keep` would drop collected values unseen. Choose its rows with `where`.")
        plan.keep = parse_clauses(keep) if (keep := stated.keep or usual_keep) else []
        plan.keep_reads = {name: read(name, "") for name in tested_in(plan.keep)}
        try:
            check_conditions([*clauses, *plan.keep], plan.name)
        except InputError as error:
            raise fault(plan.name, str(error)) from error


def _check_imputation(plan: DatasetPlan, targets: dict[str, Target]) -> None:
    """ASTDTF must tell of all that ASTDT imputes, and of no more."""

    def reach(target: Target | None, keyword: str) -> set[str]:
        own = (one.arguments for one in (target.cases if target else ()) if one.keyword.name == keyword)
        return {one["up_to"].values[0] if "impute" in one else "nothing" for one in own}

    for name, target in targets.items():
        flagged, imputed = reach(target, "imputation_flag"), reach(targets.get(name.removesuffix("F")), "date")
        if flagged and imputed and not flagged & imputed:
            cause = f"it flags up to the {min(flagged)}, but {name[:-1]} imputes {min(imputed)}. Give both one up_to."
            raise fault(plan.name, cause, name)


def _names(takes: Takes, given: Parameter) -> list[str]:
    if takes in (Takes.CONDITION, Takes.OTHER_CONDITION):
        return tested_in(parse_clauses(given.values[0]))
    if takes == Takes.PATTERN:
        return [name.upper() for name in IN_BRACES.findall(given.values[0])]
    return (
        [] if takes in (Takes.TEXT, Takes.TEXTS, Takes.NUMBER, Takes.TABLE) else [one.upper() for one in given.values]
    )


def _plain_names(made: Derivation) -> Iterator[str]:
    try:
        keyword = keyword_named(made.keyword)
        for name, given in keyword.arguments(made).items():
            if not keyword.takes(name).name.startswith("OTHER"):
                yield from (one for one in _names(keyword.takes(name), given) if "." not in one)
    except ValueError:
        return  # which is told when the variable is planned
