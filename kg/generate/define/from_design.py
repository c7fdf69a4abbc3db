"""What a design tells its define: the datasets and specializations that it calls for, and their values."""

from dataclasses import dataclass, field, replace

from kg.formats.datasets.tables import Dataset
from kg.formats.usdm import summary
from kg.formats.usdm.collected import Collected, collected, for_define
from kg.formats.usdm.outline import Design, plain_text
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.trial_design import KEYS, Row, TrialDesign, trial_design
from kg.generate.define.overrides import ANY, Overrides
from kg.notes import Notes, listing
from kg.standards.cosmos import records as library
from kg.standards.cosmos.entries import value_list
from kg.standards.cosmos.selection import Selected
from kg.standards.ig.records import GuideDataset

_OF_SUBJECTS = ("DM", "SE", "SV")
_LISTED = {  # a variable of any dataset, and the trial design's variable that has all its values
    "ARMCD": "TA.ARMCD", "ACTARMCD": "TA.ARMCD", "ARM": "TA.ARM", "ACTARM": "TA.ARM", "ETCD": "TE.ETCD",
    "ELEMENT": "TE.ELEMENT", "EPOCH": "TA.EPOCH", "IETESTCD": "TI.IETESTCD", "IECAT": "TI.IECAT",
}  # fmt: skip
_UNSCHEDULED_LENGTH = len("UNSCHEDULED 10.01")
_FROM_PROTOCOL = ("Protocol", "Sponsor")
_ASSIGNED = (
    "DOMAIN",
    "TSSEQ",
    "TSGRPID",
    "TSPARMCD",
    "TSPARM",
    "TSVALCD",
    "TSVCDREF",
    "TSVCDVER",
    "TSVALNF",
    "TAETORD",
    "VISITNUM",
)


@dataclass
class DesignRequirements:
    """`templates` are the datasets that are there whatever the concepts, with exactly their variables if `whole`."""

    selected: Selected
    collected: Collected
    templates: dict[str, GuideDataset] = field(default_factory=dict)
    whole: tuple[str, ...] = tuple(KEYS)


def called_for(design: Design, standards: Standards, overrides: Overrides, notes: Notes) -> DesignRequirements:
    guide, found = standards.required_guide(), collected(design, standards, notes)
    specializations = for_define(design, found, guide.release.version, notes)
    if planned := [one.id for one in specializations if one.domain in KEYS]:
        notes.add("Concepts", f"Left out, as trial design datasets follow from the design itself: {listing(planned)}.")
    trial = trial_design(design, standards.terminology, notes)
    specializations = [*(one for one in specializations if one.domain not in KEYS), *_parameters(trial)]
    called = DesignRequirements(
        Selected(specializations, standards.store.library(design.document.trialkg.pins.library), found.concepts), found
    )
    for name in _OF_SUBJECTS:
        if template := guide.dataset(name):
            called.templates[name] = template
        else:
            notes.add("Domains left out", f"{guide.release} as loaded has no {name}.")
    for name in KEYS:
        if trial.rows[name] and guide.dataset(name):
            called.templates[name] = trial.template(name, guide)
            _describe(trial.dataset(name, guide), overrides)
        else:
            notes.add(
                "Domains left out",
                f"{name}: {'the guide as loaded lacks it' if trial.rows[name] else 'the design gives no record'}.",
            )
    for name in dict.fromkeys([*_OF_SUBJECTS, *(str(one.domain) for one in specializations if one.domain not in KEYS)]):
        _timing(guide.dataset(name), overrides)
    _study(design, trial, overrides)
    return called


def _timing(dataset: GuideDataset | None, overrides: Overrides) -> None:
    """A design has epochs, elements and visits, so their permissible variables are kept."""
    if dataset:
        has_visits = any(one.name == "VISITNUM" and one.core in ("Req", "Exp") for one in dataset.variables)
        for name in ("EPOCH", "ELEMENT" * (dataset.name == "SE"), "VISIT" * has_visits):
            overrides.imply(dataset.name, name, "include", True)


def _study(design: Design, trial: TrialDesign, overrides: Overrides) -> None:
    names = {
        "study_name": design.identifier,
        "protocol_name": design.identifier,
        "study_description": plain_text(design.full_title),
    }
    for property, text in names.items():
        if text:
            overrides.imply("", "", property, text)
    overrides.imply(ANY, "STUDYID", "origin", _FROM_PROTOCOL)
    overrides.imply(ANY, "STUDYID", "length", len(design.identifier.encode()))
    if visits := [len(str(row["VISIT"] or "").encode()) for row in trial.rows["TV"]]:
        overrides.imply(ANY, "VISIT", "length", max(*visits, _UNSCHEDULED_LENGTH))
    for variable, source in _LISTED.items():
        name, column = source.split(".")
        if values := list(dict.fromkeys(str(row[column]) for row in trial.rows[name] if row.get(column))):
            overrides.imply(ANY, variable, "terms", values)
            # A subject can go through an element that was not planned.
            overrides.imply("SE", variable, "terms", [*values, "UNPLAN"] if variable == "ETCD" else values)


def _describe(dataset: Dataset, overrides: Overrides) -> None:
    """The datasets are made here, so their keys, lengths and origins are known."""
    overrides.imply(dataset.name, "", "keys", list(KEYS[dataset.name]))
    for one in dataset.fields:
        values = list(dict.fromkeys(str(value) for value in dataset.values(one.name) if value is not None))
        overrides.imply(
            dataset.name, one.name, "origin", ("Assigned", "Sponsor") if one.name in _ASSIGNED else _FROM_PROTOCOL
        )
        overrides.imply(dataset.name, one.name, "length", dataset.width(one.name))
        if one.name == "VISITNUM":
            overrides.imply(dataset.name, one.name, "significant_digits", 0)
        if one.name == "TSVCDREF" or (not values and one.name in _LISTED):
            overrides.imply(dataset.name, one.name, "terms", values or [ANY])


def _parameters(trial: TrialDesign) -> list[library.Specialization]:
    """Each parameter as a specialization of TS, so that the usual rules give its value-level metadata."""
    rows: dict[str, list[Row]] = {}
    for row in trial.rows["TS"]:
        rows.setdefault(str(row["TSPARMCD"]), []).append(row)
    found = []
    for parameter, own in rows.items():
        values = list(dict.fromkeys(str(row["TSVAL"]) for row in own if row["TSVAL"]))
        kind = summary.TYPES.get(parameter, "text")
        kind = "text" if kind == "integer" and not all(map(str.isdigit, values)) else kind
        kind = "partialDate" if kind == "date" and any(len(value) < len("2025-01-01") for value in values) else kind
        target = library.Variable(name="TSVAL", vlm_target=True, data_type=kind)
        target.length = max((len(value.encode()) for value in values), default=1)
        if values and parameter in summary.CODELISTS:
            listed = value_list([library.ListedValue(value=value) for value in values])
            target = replace(target, codelist_code=summary.CODELISTS[parameter], value_list=listed)
        name = str(own[0]["TSPARM"] or parameter)
        variables = [
            library.Variable(name="TSPARMCD", role="Topic", comparator="EQ", assigned_value=parameter),
            library.Variable(name="TSPARM", assigned_value=name),
            target,
        ]
        found.append(
            library.Specialization(id=parameter, package_date="", domain="TS", short_name=name, variables=variables)
        )
    return found
