"""The main job, end to end, on the starter library and its example study."""

from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from kg.derive.analysis.binding import read_bindings
from kg.derive.mapping.context import mapping_context
from kg.files.folders import write_folder
from kg.files.output import table_bytes, write_output
from kg.files.sources import find_sources
from kg.formats.definexml.schema import STYLESHEET
from kg.generate.define import outputs
from kg.generate.define.vlm import rows_of, vlm_bytes
from kg.mdr.load.load import Terms, load, save_made
from kg.notes import Notes, count
from kg.standards.load_options import LoadOptions
from kg.store.access import Actor
from kg.store.location import Location
from kg.store.opening import open_store
from kg.study.outputs import design_output, trial_design_files
from kg.study.versions import find_study
from kg.submission.chain import Order, build_chain
from kg.submission.synthetic import collected_data

STUDY = "EXAMPLE01"
SEEDS = Path(str(resources.files("kg.seeds")))
_OF_DESIGN = {
    "schedule.html": ("soa", "the schedule of activities"),
    "objectives.html": ("objectives", "the objectives and endpoints"),
    "standards.html": ("standards", "the standards that the study uses"),
    "usdm.json": ("usdm", "the design as USDM 4"),
}


@dataclass(frozen=True)
class Demo:
    study: str
    summary: str
    files: dict[Path, str]


def run_demo(store: Location, folder: Path, actor: Actor) -> Demo:
    notes = Notes()
    load(store, find_sources([SEEDS / "starter"]), LoadOptions(), Terms(actor, replace=True))
    own = [SEEDS / f"example-{name}.yaml" for name in ("study", "mapping", "analyses")]
    load(store, find_sources(own), LoadOptions(study=STUDY), Terms(actor))
    data = {folder / "collected" / f"{sheet.name.lower()}.csv": sheet for sheet in collected_data(STUDY)}
    for path, sheet in data.items():
        write_output(path, table_bytes([sheet], "csv", read_by="programs"))
    with open_store(store) as snapshot:
        release = find_study(snapshot, STUDY)
        setting = mapping_context(snapshot, release, notes)
        chain = build_chain(snapshot, release, setting, Order(list(data), read_bindings()), notes)
        files = {
            name: design_output(snapshot, STUDY, what, name.rpartition(".")[2], notes)
            for name, (what, _) in _OF_DESIGN.items()
        }
        files |= {
            f"trial-design/{name}": one for name, one in trial_design_files(snapshot, STUDY, (), notes)[0].items()
        }
    sdtm = chain.levels[0]
    assert sdtm.define.built and chain.reported
    outputs.check_gap_path(folder / "define.gaps.csv", sdtm.ledger)
    files |= {name: chain.files[f"sdtm/{name}"] for name in ("define.xml", "define.html", "acrf.pdf", STYLESHEET)}
    files["define.xlsx"] = outputs.define_bytes(sdtm.define.root, "xlsx", notes, sdtm.define.spec)
    files["vlm.csv"] = vlm_bytes(rows_of(sdtm.define.built), "csv")
    write_folder(folder, chain.files | files, overwrite=True)
    outputs.write_gaps(folder / "define.gaps.csv", sdtm.ledger)
    save_made(store, actor, release, sdtm.spec, chain.lineage)
    about = {
        "index.html": "start here: the whole chain, from the protocol to the displays",
        "collected": "made-up data of 100 subjects, in the columns of the forms",
        "sdtm": f"{count(len(sdtm.frames), 'dataset')} as XPT and Dataset-JSON, with their define",
        "adam": f"{count(len(chain.levels[1].frames), 'dataset')} likewise; the define has Analysis Results Metadata",
        "displays": f"{count(len(chain.reported.documents), 'output')} as RTF, HTML and PDF, and the results as ARS",
        "reports": "validation, lineage and the whole mapping",
        "define.xml": "the SDTM define, as Define-XML 2.1",
        "define.html": "the same, to open in a browser",
        "define.xlsx": "the same, as a workbook",
        "define.gaps.csv": f"what only a sponsor can answer: {count(len(sdtm.ledger.gaps), 'question')} left open",
        "vlm.csv": "its value-level metadata, a row for each item",
        "acrf.pdf": "the annotated CRF that its page numbers are from",
        **{name: text for name, (_, text) in _OF_DESIGN.items()},
        "trial-design": "TA, TE, TV, TI and TS as XPT, Dataset-JSON and CSV",
    }
    return Demo(STUDY, sdtm.define.summary, {folder / name: text for name, text in about.items()})
