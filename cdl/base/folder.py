"""Replaces the results in a folder all at once, and touches nothing else in it.

A manifest in the folder names the files that cdl wrote. Only those are ever replaced or removed.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from cdl.base.faults import InputError, InputFault, refuse

MANIFEST = ".cdl-results"
HEADING = "# cdl results, format 1. The next run into this folder replaces these files and no others.\n"
STAGE_PREFIX = ".cdl-stage-"


@contextmanager
def replacing(folder: Path, keep_the_rest: bool = False) -> Iterator[Path]:
    """Yields an empty folder to write into. If that succeeds, its files take the place of the earlier results."""
    if folder.exists() and not folder.is_dir():
        raise refuse(str(folder), 0, "this is a file, not a folder", "choose another folder for the results")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        for abandoned in folder.glob(STAGE_PREFIX + "*"):  # by a run that was killed
            shutil.rmtree(abandoned, ignore_errors=True)
        stage = Path(tempfile.mkdtemp(prefix=STAGE_PREFIX, dir=folder))
        try:
            (stage / "new").mkdir()
            yield stage / "new"
            _swap(folder, stage, keep_the_rest)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            if is_new:
                with suppress(OSError):  # It is not empty if all went well.
                    folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Makes a second run into the same folder wait, on systems that can lock a folder."""
    try:
        import fcntl
    except ImportError:
        yield
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _swap(folder: Path, stage: Path, keep_the_rest: bool) -> None:
    new = sorted(path.relative_to(stage / "new").as_posix() for path in (stage / "new").rglob("*") if path.is_file())
    old = _read_manifest(folder)
    if conflicts := [name for name in new if name not in old and os.path.lexists(folder / name)]:
        cause, remedy = "a result would overwrite this file, which cdl did not write", "move it, or use another folder"
        raise InputError(InputFault(str(folder / name), 0, cause, remedy) for name in conflicts)
    _write_manifest(folder, stage, sorted({*old, *new}))  # If we are killed from here on, the next run still clears up.
    kept = set(old).difference(new) if keep_the_rest else set()
    moves = [(folder / name, stage / "old" / name) for name in old if name not in kept]
    moves += [(stage / "new" / name, folder / name) for name in new]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        _write_manifest(folder, stage, old)
        raise
    _write_manifest(folder, stage, sorted({*kept, *new}))
    for parent in {(folder / name).parent for name in old} - {folder}:
        with suppress(OSError):
            parent.rmdir()


def _read_manifest(folder: Path) -> list[str]:
    try:
        names = (folder / MANIFEST).read_text("utf-8", errors="replace").splitlines()[1:]
    except FileNotFoundError:
        return []
    inside = (name for name in names if not PurePosixPath(name).is_absolute() and ".." not in name)
    return [name for name in dict.fromkeys(inside) if (folder / name).is_file()]


def _write_manifest(folder: Path, stage: Path, names: Iterable[str]) -> None:
    draft = stage / MANIFEST
    draft.write_text(HEADING + "".join(f"{name}\n" for name in names), "utf-8", newline="\n")
    draft.replace(folder / MANIFEST)
