"""The datasets of one build with their defines, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.engine import Engine, Made
from kg.derive.mapping.export import mapping_bytes
from kg.derive.mapping.inputs import read_inputs
from kg.derive.mapping.plan import Plan
from kg.derive.mapping.planner import make_plan
from kg.derive.mapping.reconciliation import accounts_sheet, flaws_of
from kg.errors import InputError
from kg.files.output import table_bytes
from kg.files.sources import Source
from kg.formats.datasets.frames import Frame
from kg.formats.datasets.writing import frame_bytes
from kg.formats.definexml.outline import Outline, keys_of
from kg.formats.definexml.records import DefineDocument
from kg.formats.definexml.schema import STYLESHEET, stylesheet
from kg.generate.define.gaps import GapReport
from kg.generate.define.outputs import define_bytes
from kg.generate.define.overrides import Overrides
from kg.generate.define.result import DefineResult
from kg.notes import Notes, count, listing
from kg.submission.defines import adam_define, analysis_label, sdtm_define
from kg.submission.findings import report_on
from kg.submission.supplemental import parted
from kg.validation.data.run import check
from kg.validation.data.standards import Standards, Versions
from kg.validation.findings import Validation
from kg.validation.reports import report_bytes


@dataclass
class Level:
    """SDTM or ADaM."""

    name: str
    frames: dict[str, Frame]
    define: DefineResult
    spec: DefineDocument
    ledger: GapReport
    checked: Validation

    @property
    def summary(self) -> str:
        return ", ".join(f"{name} ({frame.data.height:,})" for name, frame in self.frames.items())


@dataclass
class Built:
    """With an error in `collected` there is nothing else."""

    plan: Plan
    collected: Validation
    levels: list[Level] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


def build(
    setting: MappingContext,
    data: Sequence[Path | Source],
    overrides: Sequence[Source],
    fail_on: str,
    notes: Notes,
    as_xpt: bool,
) -> Built:
    inputs = read_inputs(data, setting.guide, notes, setting.mapping)
    plan = make_plan(setting, inputs, notes)
    if not plan.datasets:
        files = listing([*inputs.collected, *inputs.given], 12)
        raise InputError(
            f"there is nothing to build: the mapping has no dataset, and none of {files} is named after a domain"
        )
    made = Engine(plan, setting).run()
    accounts = list(made.ledger.accounts(inputs, setting.mapping.unsubmitted))
    built = Built(plan, report_on([*flaws_of(inputs), *made.problems], accounts, notes))
    if built.collected.fails("error") or built.collected.fails(fail_on):
        return built
    for name, frames in _levels(setting, plan, made).items():
        ledger = GapReport(Overrides(overrides), notes)
        is_sdtm = name == "SDTM"
        define = (
            sdtm_define(setting, plan, frames, ledger) if is_sdtm else adam_define(setting, plan, made, frames, ledger)
        )
        written = {dataset: replace(frame, is_transport=as_xpt) for dataset, frame in frames.items()}
        checked = _checked(setting, plan, written, define.spec, name)
        built.levels.append(Level(name, frames, define, define.spec, ledger, checked))
    if accounts:
        sheet = accounts_sheet(accounts, {account.file: PurePath(account.file).name for account in accounts})
        built.files["reports/collected-values.csv"] = table_bytes([sheet], "csv")
        built.files["reports/collected-values.html"] = report_bytes(built.collected, "html")
        mapped, left_out = (sum(getattr(account, part) for account in accounts) for part in ("mapped", "not_submitted"))
        lost = built.collected.items - mapped - left_out
        notes.add("Collected values", f"{count(mapped, 'value')} mapped, {left_out:,} not submitted, {lost:,} lost.")
    built.files["reports/mapping.xlsx"] = mapping_bytes(setting.mapping, plan, "xlsx")
    return built


def _levels(setting: MappingContext, plan: Plan, made: Made) -> dict[str, dict[str, Frame]]:
    sdtm: dict[str, Frame] = {}
    adam: dict[str, Frame] = {}
    for name, dataset in plan.datasets.items():
        if dataset.is_analysis:
            adam[name] = replace(made.frames[name], label=analysis_label(dataset))
        else:
            sdtm |= parted(dataset, made.frames[name], setting)
    sdtm = dict(sorted((setting.trial | sdtm).items())) if sdtm else {}
    if len(ids := {id for frame in sdtm.values() for id in frame.distinct("STUDYID")}) > 1:
        cause = f"the datasets would have several values of STUDYID: {listing(sorted(ids))}."
        raise InputError(f"{cause} Correct the data, or assign STUDYID under the mapping's `variables`.")
    return {name: frames for name, frames in (("SDTM", sdtm), ("ADaM", adam)) if frames}


def _checked(
    setting: MappingContext, plan: Plan, frames: Mapping[str, Frame], spec: DefineDocument, name: str
) -> Validation:
    used = {
        v.specialization.id: v.specialization
        for dataset in plan.datasets.values()
        for v in dataset.values
        if v.specialization
    }
    planned = setting.wanted.selected.specializations if setting.wanted else []
    release = setting.terminology.release.version if setting.terminology else None
    versions = Versions(setting.as_of, setting.guide.release.version if name == "SDTM" else None, release)
    specializations = list((used | {s.id: s for s in planned}).values())
    standards = Standards(setting.store, versions, Notes(), Outline(spec), f"the {name} define", specializations)
    return check({name: [frame] for name, frame in frames.items()}, standards, True)


def files_of(level: Level, forms: Sequence[str], notes: Notes) -> dict[str, bytes]:
    spec, folder = level.spec, level.name.lower()
    files = {f"define.{form}": define_bytes(level.define.root, form, notes, level.spec) for form in ("xml", "html")}
    files |= {STYLESHEET: stylesheet()} | ({"acrf.pdf": level.define.crf} if level.define.crf else {})
    header = {"studyOID": str(spec.study_oid), "metaDataVersionOID": str(spec.oid), "metaDataRef": "define.xml"}
    for dataset, columns in Outline(spec).datasets:
        floats = [column.name for column in columns if column.item.data_type == "float"]
        frame = replace(level.frames[str(dataset.name)], keys=keys_of(columns), floats=floats, label=dataset.label)
        files |= {f"{str(dataset.name).lower()}.{form}": frame_bytes(frame, form, header) for form in forms}
    return {f"{folder}/{name}": content for name, content in files.items()} | {
        f"reports/{folder}-define.gaps.csv": table_bytes([level.ledger.report()], "csv"),
    }
