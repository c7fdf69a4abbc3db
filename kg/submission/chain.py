"""A study's whole chain in one folder: protocol, datasets, defines, displays, reports, and a page that lists them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path

import jinja2

from kg.derive.analysis.arm import with_results_metadata
from kg.derive.analysis.binding import Binding
from kg.derive.analysis.stored import stored_event
from kg.derive.displays.outputs import DISPLAY_FORMATS
from kg.derive.lineage.records import Lineage
from kg.derive.lineage.reports import lineage_page
from kg.derive.lineage.tracing import built_lineage
from kg.derive.mapping.context import MappingContext
from kg.files.sources import Source
from kg.formats.definexml.xml_writer import tree_of
from kg.formats.usdm import reports
from kg.notes import Notes, count
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.outputs import schedule_of
from kg.study.versions import spec_entry
from kg.submission.reporting import Reported, checked_event, report
from kg.submission.run import Built, Level, build, files_of
from kg.validation.findings import Validation
from kg.validation.reports import headline, report_bytes
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.run import validate
from kg.validation.shacl.scope import Scope

_LINEAGE = "reports/lineage.html"


@dataclass(frozen=True)
class Order:
    """What a build is asked for. `forms` are the datasets' formats."""

    data: Sequence[Path | Source]
    bindings: Sequence[Binding]
    overrides: Sequence[Source] = ()
    forms: Sequence[str] = ("xpt", "json")
    fail_on: str = "error"


@dataclass
class Chain:
    """With no `files`, `first` says why: it is of the analyses or of the collected values."""

    first: Validation
    levels: list[Level] = field(default_factory=list)
    reported: Reported | None = None
    lineage: Lineage | None = None
    files: dict[str, bytes] = field(default_factory=dict)

    def fails(self, level: str) -> bool:
        own = [one.checked for one in self.levels] + ([self.reported.findings] if self.reported else [])
        return any(one.fails(level) for one in own)


def build_chain(store: Snapshot, release: Release, setting: MappingContext, order: Order, notes: Notes) -> Chain:
    event = stored_event(store, release)
    if event and (checked := checked_event(store, event, f"the analyses of {release}", notes)).fails("error"):
        return Chain(checked)
    built = build(setting, order.data, order.overrides, order.fail_on, notes, "xpt" in order.forms)
    chain = Chain(built.collected, built.levels, files=built.files)
    if not built.levels:
        return chain
    chain.lineage = built_lineage(setting, built.plan, event)
    chain.files[_LINEAGE] = lineage_page(chain.lineage, home="../index.html")
    adam = next((one for one in built.levels if one.name == "ADaM"), None)
    if event and adam:
        chain.reported = report(
            event, built.plan.given | adam.frames, order.bindings, DISPLAY_FORMATS, notes, f"../{_LINEAGE}"
        )
        chain.files |= {f"displays/{name}": content for name, content in chain.reported.files.items()}
        places = {one.id: f"../displays/{one.stem}.pdf" for one in chain.reported.documents}
        adam.spec = with_results_metadata(adam.spec, event, places, notes)
        adam.define = replace(adam.define, root=tree_of(adam.spec), stored=adam.spec)
    elif event:
        notes.add("Displays", "The study has analyses, but its mapping makes no ADaM dataset to run them on.")
    for level in built.levels:
        chain.files |= files_of(level, order.forms, notes)
    if setting.design and setting.standards:
        schedule = schedule_of(setting.design, setting.standards, "detailed", Notes())
        chain.files["protocol/schedule.html"] = reports.schedule_bytes(schedule, "html")
        objectives = reports.objectives_sheet(setting.design)
        chain.files["protocol/objectives.html"] = reports.sheet_bytes(setting.design, objectives, "html")
    runs = _validations(store, release, setting, built)
    chain.files |= {name: report_bytes(run, "html") for name, (_, run) in runs.items()}
    chain.files["index.html"] = _index(release, setting, chain, order, runs)
    return chain


def _validations(
    store: Snapshot, release: Release, setting: MappingContext, built: Built
) -> dict[str, tuple[str, Validation]]:
    """A define that the study has stored is not the one that is built, so it is left out."""
    shapes = Shapes()
    study = validate(store, Scope(study=str(release), without_define=True), shapes, Notes())
    runs = {"reports/study.html": ("The design, mapping and analyses", study)}
    for level in built.levels:
        folder = level.name.lower()
        run = validate(setting.store, Scope(drafts=[spec_entry(level.spec, f"{folder}/define.xml")]), shapes, Notes())
        runs[f"reports/{folder}-define.html"] = f"The {level.name} define", run
        runs[f"reports/{folder}-check.html"] = f"The {level.name} datasets", level.checked
    return runs


def _index(
    release: Release, setting: MappingContext, chain: Chain, order: Order, runs: dict[str, tuple[str, Validation]]
) -> bytes:
    runs = runs | {"reports/collected-values.html": ("The collected values", chain.first)}
    runs |= {"displays/findings.html": ("The displays", chain.reported.findings)} if chain.reported else {}
    text = (resources.files("kg.submission") / "templates" / "index.html").read_text("utf-8")
    page = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(text)
    values = {"release": release, "setting": setting, "chain": chain, "forms": order.forms, "runs": runs}
    return page.render(**values, headline=headline, count=count, display_forms=DISPLAY_FORMATS).encode()
