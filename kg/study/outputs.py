"""The files that a stored design gives."""

from collections.abc import Sequence

from kg.formats.datasets.tables import DATASET_FORMATS
from kg.formats.usdm import reports
from kg.formats.usdm.collected import collected
from kg.formats.usdm.outline import Design
from kg.formats.usdm.schedule import Schedule
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.trial_design import KEYS, trial_design
from kg.formats.usdm.usdm import usdm_bytes
from kg.notes import Notes, count
from kg.store.snapshot import Snapshot
from kg.study.versions import find_study, open_design, read_document

FORMATS = {"usdm": ("json",), **dict.fromkeys(("soa", "objectives", "standards"), ("csv", "html", "xlsx", "json"))}


def design_output(store: Snapshot, study: str, what: str, form: str, notes: Notes, level: str = "detailed") -> bytes:
    release = find_study(store, study)
    if what == "usdm":
        return usdm_bytes(read_document(store, release))
    design, standards = open_design(store, release, notes)
    if what == "soa":
        return reports.schedule_bytes(schedule_of(design, standards, level, notes), form)
    return reports.sheet_bytes(
        design, (reports.objectives_sheet if what == "objectives" else reports.standards_sheet)(design), form
    )


def schedule_of(design: Design, standards: Standards, level: str, notes: Notes) -> Schedule:
    return Schedule(design, level, collected(design, standards, notes) if level == "operational" else None)


def trial_design_files(store: Snapshot, study: str, forms: Sequence[str], notes: Notes) -> tuple[dict[str, bytes], str]:
    """By their names, and a summary. All are made before any is written."""
    from kg.formats.datasets.writing import frame_bytes, non_ascii_in

    design, standards = open_design(store, find_study(store, study), notes)
    guide, trial = standards.required_guide(), trial_design(design, standards.terminology, notes)
    trial.tell(notes)
    datasets = [trial.dataset(name, guide) for name in KEYS]
    for one in datasets if "xpt" in (forms or DATASET_FORMATS) else ():
        if names := non_ascii_in(one.frame()):
            text = f"{one.name}: {', '.join(names)} is not all ASCII. It is written as UTF-8, which XPT cannot declare."
            notes.add("Text in XPT", text)
    files = {
        f"{one.name.lower()}.{form}": frame_bytes(one.frame(), form)
        for one in datasets
        for form in forms or DATASET_FORMATS
    }
    return files, ", ".join(f"{one.name} ({count(len(one.rows), 'record')})" for one in datasets)
