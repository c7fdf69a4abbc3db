"""What a mapping is completed from: the study's standards, specializations, trial design and forms."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from kg.derive.mapping.records import Mapping
from kg.derive.mapping.stored import stored_mapping
from kg.errors import InputError
from kg.formats.datasets.frames import Frame
from kg.formats.usdm.outline import Design
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.trial_design import KEYS, trial_design
from kg.generate.crf.casebook import make_casebook
from kg.generate.crf.model import Casebook
from kg.generate.crf.options import Options
from kg.generate.crf.variables import CODED
from kg.notes import Notes
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.selection import of_domains
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.resolved_selection import ResolvedSelection, of_design
from kg.study.versions import documents_of, open_design


@dataclass
class MappingContext:
    store: Snapshot
    mapping: Mapping
    guide: GuideLookup
    terminology: Lookup | None
    as_of: str | None
    wanted: ResolvedSelection | None = None
    standards: Standards | None = None
    options: Options = field(default_factory=Options)
    trial: dict[str, Frame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._library: dict[str, list[Specialization]] = {}

    @property
    def design(self) -> Design | None:
        return self.wanted.design if self.wanted else None

    @property
    def identifier(self) -> str:
        return self.design.identifier if self.design else self.mapping.study

    def planned(self, domain: str) -> list[Specialization]:
        return [one for one in self.wanted.selected.specializations if one.domain == domain] if self.wanted else []

    def library(self, domain: str) -> list[Specialization]:
        """The design's own, then the library's others."""
        if domain not in self._library:
            own = {one.id: one for one in self.planned(domain)}
            others = of_domains(self.store.library(self.as_of), [domain], self.guide.release.version)
            self._library[domain] = [*own.values(), *(one for one in others if one.id not in own)]
        return self._library[domain]

    @cached_property
    def casebook(self) -> Casebook | None:
        if not self.wanted or all(one.domain in KEYS for one in self.wanted.selected.specializations):
            return None
        return make_casebook(self.wanted, self.options, Notes())

    def form_files(self) -> dict[str, Frame]:
        """Empty files with the columns that the forms would give: one for each domain."""
        columns: dict[str, dict[str, None]] = {}
        for _, group, question in self.casebook.questions() if self.casebook else ():
            at_visit = ["VISIT"] * (group.domain == "SV" or any(q.variable.endswith("ORRES") for q in group.questions))
            named = [
                v.name
                for one in group.specializations
                for v in one.variables
                if CODED.fullmatch(v.name) or v.name == "DSDECOD"
            ]
            own = [question.name] * (question.is_entered or question.name in ("DSDECOD", f"{group.domain}TEST"))
            columns.setdefault(group.domain, {}).update(
                dict.fromkeys(["STUDYID", "SITEID", "SUBJID", *at_visit, *named, *own])
            )
        return {
            name: Frame(name, pl.DataFrame(schema=dict.fromkeys(own, pl.String)), typed=False)
            for name, own in columns.items()
        }


def mapping_context(
    store: Snapshot, release: Release, notes: Notes, options: Options | None = None, mapping: Mapping | None = None
) -> MappingContext:
    mapping = mapping or stored_mapping(store, release)
    if "design" in documents_of(store, release):
        design, standards = open_design(store, release, notes)
        return design_setting(design, standards, mapping or Mapping(study=release.name), notes, options)
    if not mapping:
        raise InputError(f"the study {release} has neither a design nor a mapping. Load one with --study.")
    return mapping_setting(store, mapping)


def mapping_setting(store: Snapshot, mapping: Mapping) -> MappingContext:
    terminology = SponsorLookup(store, store.release("terminology", "SDTM", mapping.ct)) if mapping.ct else None
    guide = GuideLookup(store, store.release("guide", "SDTMIG", mapping.ig))
    return MappingContext(store, mapping, guide, terminology, mapping.library)


def design_setting(
    design: Design, standards: Standards, mapping: Mapping, notes: Notes, options: Options | None = None
) -> MappingContext:
    guide, wanted = standards.required_guide(), of_design(design, standards, Notes())
    made = trial_design(design, standards.terminology, notes)
    trial = {name: made.dataset(name, guide).frame() for name in KEYS if made.rows[name] and guide.dataset(name)}
    setting = MappingContext(standards.store, mapping, guide, wanted.terminology, wanted.as_of, wanted, standards)
    setting.options, setting.trial = options or Options(), trial
    return setting
