"""The trial summary: the parameters that follow from a design, and those that its author adds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from kg.files.values import to_flag, to_integer, version_number
from kg.formats.definexml.terms import letters
from kg.formats.usdm import codes
from kg.formats.usdm.classes import (
    AliasCode,
    Code,
    Endpoint,
    ExtensionAttribute,
    InterventionalStudyDesign,
    Objective,
    Organization,
    Quantity,
    Range,
    ScheduleTimeline,
    StudyDesign,
    StudyDesignPopulation,
    StudyIntervention,
)
from kg.formats.usdm.durations import about_days, quantity_iso, to_iso, total
from kg.formats.usdm.outline import Design, number_text, plain_text, title
from kg.formats.usdm.timing import points
from kg.formats.usdm.usdm import Maker
from kg.standards import iso8601
from kg.standards.ct.lookup import Lookup
from kg.standards.dates import to_date
from kg.standards.ig.lookup import MODEL_OF_GUIDE

PARAMETER_CODES, PARAMETER_NAMES, YES_NO = "C66738", "C67152", "C66742"
NULL_FLAVOURS = (
    "NI",
    "INV",
    "DER",
    "OTH",
    "PINF",
    "NINF",
    "UNC",
    "MSK",
    "NA",
    "UNK",
    "ASKU",
    "NAV",
    "NASK",
    "QS",
    "TRC",
)
REQUIRED = (
    "ACTSUB", "ADAPT", "ADDON", "AGEMAX", "AGEMIN", "DCUTDESC", "DCUTDTC", "FCNTRY", "HLTSUBJI", "LENGTH", "NARMS",
    "OBJPRIM", "OUTMSPRI", "PLANSUB", "RANDOM", "REGID", "SENDTC", "SEXPOP", "SPONSOR", "SSTDTC", "STOPRULE", "STYPE",
    "TBLIND", "TCNTRL", "TITLE", "TPHASE", "TTYPE",
)  # fmt: skip
"""In every study, by SDTMIG 3.2, Appendix C1."""
_OF_INTERVENTIONAL = ("INTMODEL", "INTTYPE", "TRT")
_LISTS = {
    "TPHASE": "phase", "TBLIND": "blinding", "INTMODEL": "model", "STYPE": "study type", "TINDTP": "intent",
    "TTYPE": "trial type", "SEXPOP": "sex", "TCNTRL": "control", "INTTYPE": "intervention type",
}  # fmt: skip
_FLAGS = ("ADAPT", "ADDON", "EXTTIND", "HLTSUBJI", "RANDOM", "RDIND", "PDSTIND", "PDPSTIND", "PIPIND")
CODELISTS = {
    **{parameter: str(codes.codelist_of(name)) for parameter, name in _LISTS.items()},
    **dict.fromkeys(_FLAGS, YES_NO),
    "ROUTE": codes.ROUTES,
    "DOSFRQ": codes.FREQUENCIES,
    "DOSU": codes.UNITS,
    "DOSFRM": "C66726",
}
TYPES = {
    **dict.fromkeys(("ACTSUB", "NARMS", "NCOHORT", "PLANSUB"), "integer"),
    **dict.fromkeys(("AGEMAX", "AGEMIN", "LENGTH"), "durationDatetime"),
    **dict.fromkeys(("DCUTDTC", "SENDTC", "SSTDTC"), "date"),
}
_CONTROLS = {"C174268": "PLACEBO", "C174267": "ACTIVE", "C174269": "SHAM"}
_LEVELS = dict(
    zip(
        [*codes.terms("objective level"), *codes.terms("endpoint level")],
        ("OBJPRIM", "OBJSEC", "OBJEXP", "OUTMSPRI", "OUTMSSEC", "OUTMSEXP"),
        strict=True,
    )
)
UNLIMITED = ("no limit", "no maximum", "none")
_PARTS = ("value", "missing", "name", "code", "system", "version", "group")


@dataclass(frozen=True)
class Entry:
    """A record of TS. `missing` is its null flavour."""

    parameter: str
    value: str | None = None
    missing: str | None = None
    name: str | None = None
    code: str | None = None
    system: str | None = None
    version: str | None = None
    group: str | None = None


def summary_extension(
    make: Maker, parameter: str, value: str | None, missing: str | None = None, **more: str | None
) -> ExtensionAttribute:
    """A parameter that the author gives, as an extension of the design. Faults are ValueErrors."""
    parameter, missing = parameter.upper(), missing and missing.upper()
    if not re.fullmatch(r"[A-Z_][A-Z0-9_]{0,7}", parameter):
        raise ValueError(f"{parameter!r} is no parameter code: up to 8 letters, digits and _")
    if parameter == "AGEMAX" and not missing and (value or "").casefold() in UNLIMITED:
        value, missing = None, "PINF"
    if bool(value) == bool(missing) or missing not in (None, *NULL_FLAVOURS):
        raise ValueError(f"{parameter} needs either a value, or as missing one of {', '.join(NULL_FLAVOURS)}")
    value = value and _standard_value(parameter, value)
    return codes.extension(make, "trial-summary", parameter, value=value, missing=missing, **more)


def _standard_value(parameter: str, value: str) -> str:
    """In the form that TS has for the parameter: Y for yes, P18Y for 18 years."""
    if parameter in _FLAGS and value not in ("NA", "U"):
        return "Y" if to_flag(value) else "N"
    if parameter in _LISTS and (code := codes.find(_LISTS[parameter], value)):
        return codes.terms(_LISTS[parameter])[code][0]
    if parameter in TYPES and not (TYPES[parameter] == "date" and iso8601.is_valid(value, "date")):
        convert: Any = {"integer": to_integer, "durationDatetime": to_iso, "date": to_date}[TYPES[parameter]]
        value = str(convert(value))
        if value.startswith("-"):
            raise ValueError(f"{parameter} cannot be negative")
    elif parameter == "RANDQT" and not re.fullmatch(r"0?\.[0-9]+|[01](\.0+)?", value):
        raise ValueError("RANDQT is the share of subjects on investigational treatment, such as 0.5")
    return value


def given(design: StudyDesign) -> list[Entry]:
    stated = codes.extensions(design, "trial-summary")
    return [
        Entry(extension.valueString or "", *(codes.extended(extension, part) for part in _PARTS))
        for extension in stated
    ]


def trial_summary(design: Design, terminology: Lookup | None) -> list[Entry]:
    """What the author gives for a parameter takes the place of what the design says for it."""
    stated = given(design.design)
    derived = [entry for entry in _derived(design) if entry.value]
    entries = [*unreplaced(derived, stated), *stated]
    coded = [_coded(entry, terminology) for entry in entries]
    if (version_number(design.document.trialkg.pins.ig or "") or (4,)) < (3, 4):  # before TSVCDREF had a codelist
        coded = [replace(entry, system="CDISC") if entry.system == "CDISC CT" else entry for entry in coded]
    return sorted(dict.fromkeys(coded), key=lambda entry: entry.parameter)


def unreplaced(entries: list[Entry], newer: list[Entry]) -> list[Entry]:
    """What is given for one group of the entries leaves the others' as they are."""
    groups = {entry.group for entry in entries}
    named = {(entry.parameter, entry.group if entry.group in groups else None) for entry in newer}
    return [entry for entry in entries if not named & {(entry.parameter, None), (entry.parameter, entry.group)}]


def lacking(entries: list[Entry]) -> list[str]:
    """The required parameters that have neither a value nor a null flavour."""
    values = {(entry.parameter, entry.value) for entry in entries}
    wanted = [*REQUIRED, *(_OF_INTERVENTIONAL if ("STYPE", "INTERVENTIONAL") in values else ())]
    wanted += ["TDIGRP"] * (("HLTSUBJI", "N") in values) + ["CURTRT"] * (("ADDON", "Y") in values)
    return sorted(set(wanted) - {parameter for parameter, _ in values})


def _coded(entry: Entry, terminology: Lookup | None) -> Entry:
    """With the name, submission value and code that the study's CT has."""
    if terminology and (term := terminology.find(PARAMETER_CODES, [entry.parameter]).get(entry.parameter)):
        named = terminology.by_code(PARAMETER_NAMES, term.code)
        entry = replace(entry, name=named.submission_value if named else entry.name)
    if entry.value and TYPES.get(entry.parameter) in ("date", "durationDatetime"):
        return replace(entry, system="ISO 8601")
    if entry.parameter == "FCNTRY" and entry.value:
        country = _country(entry.value)
        return replace(entry, value=country, code=country, system="ISO 3166") if country else entry
    codelist = CODELISTS.get(entry.parameter)
    if not codelist or not entry.value or entry.system:
        return entry
    if terminology:
        term = terminology.by_code(codelist, entry.code) or terminology.called(codelist, entry.value)
        if term:
            return replace(
                entry,
                value=term.submission_value,
                code=term.code,
                system="CDISC CT",
                version=terminology.release.version,
            )
    known = codes.terms(_LISTS[entry.parameter]) if entry.parameter in _LISTS else {}
    return replace(entry, value=known[entry.code][0] if entry.code in known else entry.value, code=None)


def _country(text: str) -> str | None:
    import pycountry

    try:
        return str(pycountry.countries.lookup(text).alpha_3)
    except LookupError:
        return None


def _term(parameter: str, code: Code | AliasCode | None) -> Entry:
    standard = codes.plain(code)
    return Entry(
        parameter, codes.decode_of(standard), code=standard.code if standard and codes.is_cdisc(standard) else None
    )


def _external(parameter: str, text: str | None, coded: list[Code], group: str | None = None) -> Entry:
    """With the first code that is of a public dictionary."""
    code = next((code for code in coded if (code.codeSystem or "").upper() != "SPONSOR"), None)
    if not code:
        return Entry(parameter, text, group=group)
    return Entry(
        parameter, text, code=code.code, system=code.codeSystem, version=code.codeSystemVersion or None, group=group
    )


def _amount(amount: Quantity | Range | None) -> str | None:
    if isinstance(amount, Range):
        ends = dict.fromkeys(map(_amount, (amount.minValue, amount.maxValue)))
        return "-".join(filter(None, ends))
    return number_text(amount.value) if amount and amount.value is not None else None


def _derived(design: Design) -> Iterator[Entry]:
    usdm, ig = design.design, design.document.trialkg.pins.ig
    yield from _identity(design)
    yield from _kind_of_trial(usdm)
    yield Entry("NARMS", str(len(design.arms)))
    yield from (Entry("TCNTRL", _CONTROLS.get(codes.code_of(arm.type) or "")) for arm in design.arms)
    yield from (_external("INDIC", title(indication), indication.codes) for indication in usdm.indications)
    yield from (_external("THERAREA", codes.decode_of(area), [area]) for area in usdm.therapeuticAreas)
    sites = (site for organization in design.version.organizations for site in organization.managedSites)
    yield from (Entry("FCNTRY", country) for site in sites if (country := codes.code_of(site.country)) != "C17998")
    yield Entry("LENGTH", _length(design))
    yield from (Entry("SDTIGVER", ig), Entry("SDTMVER", MODEL_OF_GUIDE.get(ig or "")))
    if usdm.population:
        yield from _population(usdm.population)
    yield from _objectives(design)
    for intervention in design.each(usdm.studyInterventionIds, StudyIntervention):
        yield from _intervention(intervention)


def _identity(design: Design) -> Iterator[Entry]:
    yield Entry("TITLE", plain_text(design.full_title))
    if (sponsor := design.sponsor) and (sponsor.label or sponsor.name != "Sponsor"):
        duns = "duns" in letters(sponsor.identifierScheme or "") and sponsor.identifier
        yield Entry("SPONSOR", title(sponsor), code=duns or None, system="D-U-N-S NUMBER" if duns else None)
    for identifier in design.version.studyIdentifiers:
        issuer = design.get(identifier.scopeId, Organization)
        if issuer and codes.code_of(issuer.type) == codes.find("organization", "registry"):
            yield Entry("REGID", identifier.text, code=identifier.text, system=title(issuer))


def _kind_of_trial(design: StudyDesign) -> Iterator[Entry]:
    yield _term("TPHASE", design.studyPhase)
    yield _term("STYPE", design.studyType)
    if isinstance(design, InterventionalStudyDesign):  # an observational one has a model and subtypes of other kinds
        yield _term("TBLIND", design.blindingSchema)
        yield _term("INTMODEL", design.model)
        yield from (_term("TINDTP", code) for code in design.intentTypes)
        yield from (_term("TTYPE", code) for code in design.subTypes)
    traits = {
        codes.find("characteristic", text)
        for code in design.characteristics
        for text in (code.code or "", codes.decode_of(code))
    }
    for parameter, trait in (("ADAPT", "adaptive"), ("EXTTIND", "extension"), ("RANDOM", "randomized")):
        yield Entry(parameter, "Y" if codes.find("characteristic", trait) in traits else None)


def _objectives(design: Design) -> Iterator[Entry]:
    for objective in design.design.objectives:
        statements: list[Objective | Endpoint] = [objective, *objective.endpoints]
        for statement in statements:
            if parameter := _LEVELS.get(codes.code_of(statement.level) or "", ""):
                yield Entry(parameter, design.text(statement))


def _span(design: Design, timeline: ScheduleTimeline) -> str | None:
    """From its first point to its last, if the day of each is known."""
    offsets = [point.offset for point in points(design, timeline) if not point.is_decision]
    if len(offsets) < 2 or None in offsets:
        return None
    known = sorted(offset for offset in offsets if offset is not None)
    return total([f"P{-int((known[0] - known[-1]) // 1)}D"])


def _length(design: Design) -> str | None:
    """The main timeline's planned duration, else from its first point to its last, unless an arm takes longer."""
    spanned = None
    if design.timelines and (main := design.timelines[0]).mainTimeline:
        if main.plannedDuration and (planned := quantity_iso(main.plannedDuration.quantity)):
            return planned
        spanned = _span(design, main)
    paths = [
        [codes.extended(element, "duration") for epoch in design.epochs for element in design.elements(arm, epoch)]
        for arm in design.arms
    ]
    longest = max((total(filter(None, path)) for path in paths), key=lambda iso: about_days(iso) or 0, default=None)
    if (about_days(longest) or 0) <= (about_days(spanned) or 0):
        return spanned
    return longest if all(map(all, paths)) else None  # an element with no duration leaves it open


def _population(population: StudyDesignPopulation) -> Iterator[Entry]:
    healthy, ages = population.includesHealthySubjects, population.plannedAge or Range()
    yield Entry("HLTSUBJI", None if healthy is None else "Y" if healthy else "N")
    yield Entry("TDIGRP", None if healthy else plain_text(population.description))
    yield Entry("PLANSUB", _amount(population.plannedEnrollmentNumber))
    yield Entry("NCOHORT", str(len(population.cohorts)) if population.cohorts else None)
    yield from (
        Entry("AGEMIN", quantity_iso(ages.minValue)),
        Entry("AGEMAX", quantity_iso(ages.maxValue)),
    )
    sexes = population.plannedSex
    yield (
        Entry("SEXPOP", "BOTH") if len(set(map(codes.code_of, sexes))) > 1 else _term("SEXPOP", next(iter(sexes), None))
    )


def _intervention(intervention: StudyIntervention) -> Iterator[Entry]:
    roles = {
        codes.find("role", name): parameter
        for name, parameter in (
            ("experimental", "TRT"),
            ("comparator", "COMPTRT"),
            ("placebo", "COMPTRT"),
            ("background", "CURTRT"),
        )
    }
    parameter, name = roles.get(codes.code_of(intervention.role)), intervention.name
    if not parameter:
        return
    regimens = dict.fromkeys(
        (
            Entry("DOSE", _amount(administration.dose)),
            _term("DOSU", administration.dose.unit if administration.dose else None),
            _term("ROUTE", administration.route),
            _term("DOSFRQ", administration.frequency),
        )
        for administration in intervention.administrations
    )
    # Only the group tells which unit and frequency go with which dose.
    for number, regimen in enumerate(list(regimens) or [()], 1):
        group = f"{name} {number}" if len(regimens) > 1 else name
        yield _external(parameter, title(intervention), intervention.codes, group)
        yield from (replace(entry, group=group) for entry in regimen)
    if parameter == "TRT":
        yield _term("INTTYPE", intervention.type)
