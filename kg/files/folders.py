"""Many files into one folder, all or none. Even after a kill, old and new files are never there together."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from kg.errors import InputError

_LIST, _STAGE, _LOCK = ".kg-files", ".kg-writing", ".kg-lock"
_UNFINISHED, _INDEX = "UNFINISHED.txt", "index.html"
_WARNING = (
    "UNFINISHED: do not use the files in this folder.\n\n"
    "A kg command is putting its files here, or was stopped while it did. Some are missing. Run the command again.\n"
)


def write_folder(folder: Path, files: Mapping[str, bytes], overwrite: bool = False) -> None:
    """A list of the files is kept in the folder, so that the user's own are left alone.

    What the last run wrote and this one does not is removed. Any other file is replaced only with `overwrite`.
    """
    with _staging(folder) as stage:
        earlier = _listed(folder)
        own = set(map(os.path.normcase, earlier))
        for name in files:
            if not overwrite and os.path.normcase(name) not in own and (folder / name).exists():
                cause = "was not written by an earlier build. Move it, or choose another folder."
                raise InputError(cause, str(folder / name))
        _write_list(folder, stage, {*earlier, *files})  # whichever of them a kill leaves, the next run knows its own
        try:
            _swap(folder, stage, files, earlier)
        except BaseException:
            if not (folder / _UNFINISHED).exists():
                _write_list(folder, stage, earlier)
            raise
        _write_list(folder, stage, files)


def add_to_folder(folder: Path, files: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Replaces the files of these names and removes the `outdated`. All else in the folder stays."""
    with _staging(folder) as stage:
        _swap(folder, stage, files, outdated)


def require_finished(path: Path) -> None:
    """Refuses to read from a folder that a stopped command left without some of its files."""
    place = path.resolve()
    for folder in (place, *place.parents[:2]):
        with suppress(OSError):
            if (folder / _UNFINISHED).read_text("utf-8", "replace") == _WARNING and _is_written_at(folder, place):
                cause = "is unfinished: the command that wrote it was stopped, and files are missing. Run it again."
                raise InputError(cause, str(folder))


def _is_written_at(folder: Path, place: Path) -> bool:
    """Data that the user keeps in a folder beside the results may still be read, as by the run that mends them."""
    names = _listed(folder)
    return not names or any((folder / name).is_relative_to(place) for name in names)


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Commands take turns at a folder, so any stage that is found there is one that a kill has left."""
    from filelock import FileLock

    stage = folder / _STAGE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            for left in folder.glob(f"{_STAGE}*"):
                shutil.rmtree(left, ignore_errors=True)
            stage.mkdir(exist_ok=True)
            try:
                yield stage
            finally:
                shutil.rmtree(stage, ignore_errors=True)
    except OSError as fault:
        hint = " Is it open in another program?" if isinstance(fault, PermissionError) else ""
        raise InputError(f"cannot be written: {fault.strerror}.{hint}", str(fault.filename or folder)) from fault
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()


def _listed(folder: Path) -> list[str]:
    names = (folder / _LIST).read_text("utf-8", "replace").splitlines() if (folder / _LIST).is_file() else []
    return [
        name
        for name in names
        if name and not {"..", "/"} & set(PurePosixPath(name).parts) and not set(name) & set(":\\")
    ]


def _write_list(folder: Path, stage: Path, names: Iterable[str]) -> None:
    if content := "".join(f"{name}\n" for name in sorted(names)):
        (stage / _LIST).write_bytes(content.encode())
        (stage / _LIST).replace(folder / _LIST)
    else:
        (folder / _LIST).unlink(missing_ok=True)


def _swap(folder: Path, stage: Path, files: Mapping[str, bytes], outdated: Iterable[str]) -> None:
    """All old files go before any new one comes. The index goes first and comes last, and a warning stands between."""
    for name, content in files.items():
        if (folder / name).is_dir():
            raise InputError("is a folder, so a file of that name cannot be written", str(folder / name))
        (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
        (stage / "new" / name).write_bytes(content)
    leaving = sorted({*outdated, *files}, key=lambda name: (name != _INDEX, name))
    moves = [(folder / name, stage / "old" / name) for name in leaving]
    moves += [(stage / "new" / name, folder / name) for name in reversed(leaving) if name in files]
    if not (warning := folder / _UNFINISHED).exists():
        (stage / _UNFINISHED).write_text(_WARNING, "utf-8")
        moves.insert(0, (stage / _UNFINISHED, warning))
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            if source.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                done.append((source, target))
                source.replace(target)
    except BaseException:
        with suppress(OSError):  # if a file cannot be put back, the warning stays
            for source, target in reversed(done):
                if not source.exists():
                    target.replace(source)
        raise
    warning.unlink()
