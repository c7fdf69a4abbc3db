"""The datasets in the files, folders and zips that a user names."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

import polars as pl

from kg.errors import InputError, NotLoadable
from kg.files.encodings import chosen_encoding, decode, decoding
from kg.files.sources import Source, expanded, find_sources, is_text, is_workbook
from kg.files.transport import is_transport
from kg.formats.datasets.dataset_json import is_compressed, read_dataset_json
from kg.formats.datasets.delimited import is_dataset_name, names_subjects, read_delimited, read_workbook
from kg.formats.datasets.flaws import line_breaks, note_flaws
from kg.formats.datasets.frames import Frame, temporal_in, tidy
from kg.formats.datasets.sas import is_sas_dataset, read_sas_dataset, read_transport
from kg.notes import Notes, listing

SUFFIXES = (".xpt", ".sas7bdat", ".json", ".ndjson", ".dsjc", ".parquet", ".csv", ".tsv", ".txt", ".xlsx")
"""In the order in which copies of one dataset are preferred."""
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")
_NO_DATA = (
    ".sas",
    ".r",
    ".py",
    ".log",
    ".lst",
    ".md",
    ".pdf",
    ".rtf",
    ".docx",
    ".html",
    ".xml",
    ".xsl",
    ".yaml",
    ".yml",
)
_OTHER_DATA = (*_OTHER_WORKBOOKS, ".sav", ".dta", ".rds", ".rda", ".cpt", ".sd2", ".gz")
_SHORT_NAME = re.compile(r"[A-Z][A-Z0-9]{1,7}")


def read_frames(source: Source, notes: Notes) -> list[Frame]:
    """The format is found from the content."""
    is_parquet = source.path and source.suffix == ".parquet"  # read in place, whatever its size
    data = b"PAR1" if is_parquet else source.read()
    if is_transport(data):
        frames = [read_transport(data, source.label)]
    elif is_sas_dataset(data):
        frames = [read_sas_dataset(data, source.label)]
    elif data.startswith(b"PAR1"):
        frames = [_parquet(source.path if is_parquet else io.BytesIO(data), source.label)]  # type: ignore[arg-type]
    elif is_workbook(data):
        frames = read_workbook(data, source.label, notes)
    elif source.suffix in (".xpt", ".sas7bdat") or not data:
        cport = " It is a CPORT file, which only SAS reads." if b"**COMPRESSED**" in data[:80] else ""
        raise InputError(f"is not a SAS transport file or dataset.{cport}" if data else "is empty", source.label)
    elif source.suffix in (".json", ".ndjson", ".dsjc") or (is_compressed(data) and not is_text(data)):
        frames = [read_dataset_json(data, source.label)]
    elif not is_text(data):
        raise NotLoadable(f"is in none of the formats {', '.join(SUFFIXES)}", source.label)
    else:
        is_json = decode(data, source.label).lstrip().startswith("{")
        frames = [(read_dataset_json if is_json else read_delimited)(data, source.label)]
    for frame in frames:
        _in_capitals(frame)
        frame.flaws += line_breaks(frame.data, frame.delimiter)
    return frames


def _parquet(place: Path | io.BytesIO, file: str) -> Frame:
    try:
        table = pl.read_parquet(place, glob=False)
        for name in (name for name, kind in table.schema.items() if kind.is_nested()):
            raise InputError("holds lists or records, not single values", file, f"column {name}")
        return Frame(file, tidy(table), temporal=temporal_in(table))
    except (pl.exceptions.PolarsError, OSError) as fault:
        raise InputError(f"is not a readable Parquet file: {fault}", file) from fault


def _in_capitals(frame: Frame) -> None:
    names = [name.strip().upper() for name in frame.data.columns]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"the column {name} is there twice", frame.file)
    frame.data.columns = names
    frame.labels = {name.strip().upper(): label for name, label in frame.labels.items()}
    frame.temporal = {name.strip().upper(): kind for name, kind in frame.temporal.items()}
    frame.name = (frame.name or "").strip().upper() or None
    frame.flaws = [replace(flaw, column=flaw.column.strip().upper()) for flaw in frame.flaws]


def frames_at(
    paths: Sequence[Path | Source], notes: Notes, encodings: Mapping[str, str] | None = None
) -> Iterator[Frame]:
    """What a folder holds besides, such as a define or a report, is passed over.

    `encodings` is by a file's name in capitals, up to its first dot; * is for all others.
    """
    stated = encodings if encodings and not chosen_encoding() else {}
    sources = sorted(find_sources(paths), key=lambda one: (*SUFFIXES, one.suffix).index(one.suffix))
    skipped = [source for source in sources if not _is_read(source)]
    for source in filter(_is_read, sources):
        try:
            with decoding(stated.get(_stem(source)) or stated.get("*"), notes):
                frames = read_frames(source, notes)
        except InputError as fault:
            if source.named or not (isinstance(fault, NotLoadable) or _is_plainly_other(source)):
                raise
            notes.pass_over("Not read", str(fault))
        else:
            yield from frames
    for source in filter(_may_hold_data, skipped):
        notes.pass_over("Not read", f"{source.name}: is in none of the formats {', '.join(SUFFIXES)}")
    if others := [source.name for source in skipped if not _may_hold_data(source)]:
        notes.add("Not read", f"No datasets: {listing(others)}.")
    for name in sorted(stated.keys() - {"*", *map(_stem, sources)}):
        notes.pass_over("Encoding", f"The mapping gives an encoding for {name}, but no file has that name.")


def _label(given: Path | Source) -> str:
    return given.label if isinstance(given, Source) else str(given)


def _stem(source: Source) -> str:
    return _stem_of_name(source.name)


def _stem_of_name(file: str) -> str:
    return PurePath(file).name.partition(".")[0].upper()


def _is_read(source: Source) -> bool:
    is_workbook_of_data = source.suffix in _OTHER_WORKBOOKS and is_dataset_name(_stem(source))
    return source.named or source.suffix in SUFFIXES or is_workbook_of_data


def _may_hold_data(source: Source) -> bool:
    return source.suffix in _OTHER_DATA or (is_dataset_name(_stem(source)) and source.suffix not in _NO_DATA)


def _is_plainly_other(source: Source) -> bool:
    """Of a file that cannot be read, such as an empty log or a note in another encoding."""
    if is_dataset_name(_stem(source)) or source.suffix not in (".txt", ".json", ".xlsx"):
        return False
    start = source.read()[:4000]
    return not start or (source.suffix != ".xlsx" and not names_subjects(start) and b"datasetJSON" not in start)


def no_data(cause: str, paths: Sequence[Path | Source], notes: Notes) -> InputError:
    """With why each file that might have been data was not read."""
    return InputError("\n  ".join([cause, *notes.topics.get("Not read", ())]), ", ".join(map(_label, paths)))


def is_standard(name: str, frame: Frame) -> bool:
    """Whether it is SDTM or ADaM already, not collected data."""
    names = set(frame.data.columns)
    is_named = bool(names & {"DOMAIN", "RDOMAIN"}) or (name.startswith("AD") and len(name) > 2 and "USUBJID" in names)
    return is_named and not any(re.fullmatch(r"\w+DAT|\w+_\w\wORRES", column) for column in names)


def stem_of(frame: Frame) -> str:
    return _stem_of_name(frame.file)


def _is_dataset(frame: Frame) -> bool:
    """A report of findings has a column Domain or USUBJID too, but not both, nor a dataset's name."""
    identifiers = {"STUDYID", "USUBJID", "DOMAIN", "RDOMAIN"} & set(frame.data.columns)
    is_named = re.fullmatch(r"[A-Z]{2}([A-Z0-9]{1,2})?|(AD|AP|SUPP|SQ)\w+|RELREC", stem_of(frame))
    has_prefixed = any(re.fullmatch("[A-Z]{2}(SEQ|TESTCD|TERM|TRT)|PARAMCD", name) for name in frame.data.columns)
    if identifiers and is_dataset_name(stem_of(frame)):
        return True
    return bool(frame.name or (identifiers - {"STUDYID"} and (len(identifiers) > 1 or is_named or has_prefixed)))


def read_datasets(paths: Sequence[Path | Source], notes: Notes, keeps_flaws: bool = False) -> dict[str, list[Frame]]:
    """By name, each with its copies that differ. A folder's other tables are passed over.

    The frames' flaws go into `notes`, unless the caller `keeps_flaws` to report them itself.
    """
    frames, named = [], set(map(_label, expanded(paths)))
    for frame in frames_at(paths, notes):
        if frame.file in named or _is_dataset(frame):
            frames.append(frame)
        else:
            notes.pass_over("Not read", f"{frame.file}: lacks the identifiers of SDTM or ADaM, such as USUBJID")
    if not frames:
        raise no_data(f"holds no dataset ({', '.join(SUFFIXES)})", paths, notes)
    for frame in () if keeps_flaws else frames:
        note_flaws(frame, notes)
    rightly_named = {frame.name for frame in frames if frame.name == stem_of(frame)}
    found: dict[str, list[Frame]] = {}
    for frame in frames:
        name = _name(frame, rightly_named)
        copies = found.setdefault(name, [])
        if same := next((other for other in copies if is_same(other, frame)), None):
            notes.add("Copies", f"{frame.file} has the same values as {same.file}.")
        else:
            copies.append(frame)
    return dict(sorted(found.items()))


def _name(frame: Frame, rightly_named: set[str]) -> str:
    """The name inside the file; else the file's own, if it can be one; else its DOMAIN."""
    stem = stem_of(frame)
    fits = bool(_SHORT_NAME.fullmatch(stem))
    if frame.name not in (None, "DATASET") and not (fits and frame.name in rightly_named):
        return str(frame.name)
    domain = stated_domain(frame)
    words = [word for word in re.split(r"[\W_]+", stem) if word.startswith((domain or "SUPP", "AD"))]
    return stem if fits else next(iter(words), domain or stem)


def stated_domain(frame: Frame) -> str | None:
    if "DOMAIN" not in frame.data or frame.is_numeric("DOMAIN"):
        return None
    common = frame.data["DOMAIN"].drop_nulls().mode().sort()
    return common[0] if len(common) else None


def domain_of(name: str, frame: Frame) -> str | None:
    """The guide's dataset that it is made from: QS for QSPH, SUPPQUAL for SUPPEC. ADaM's have none."""
    if name.startswith(("SUPP", "SQ")) and "QNAM" in frame.data:
        return "SUPPQUAL"
    if name.startswith("AD") and len(name) > 2:
        return None
    stated = (stated_domain(frame) or "").upper()
    if len(name) == 2 or not stated.isalpha():
        return name
    return stated if stated.startswith("AP") else stated[:2]


def is_same(first: Frame, second: Frame) -> bool:
    if first.data.columns != second.data.columns or first.data.height != second.data.height:
        return False
    for name in first.data.columns:
        numeric = first.is_numeric(name) or second.is_numeric(name)
        if first.typed and second.typed and first.is_numeric(name) != second.is_numeric(name):
            return False
        one, other = (
            frame.data.select(
                (pl.col(name) if frame.is_numeric(name) else frame.as_number(name)).round_sig_figs(12)
                if numeric
                else name
            ).to_series()
            for frame in (first, second)
        )
        if not one.equals(other):
            return False
    return True
