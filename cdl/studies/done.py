"""The runs that are done, kept on disk so that an interrupted study resumes."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import msgspec

from cdl.base.faults import refuse
from cdl.studies.figures import MEASURES, Figures
from cdl.studies.task import Task

FILE_NAME = ".cdl-runs.jsonl"
FORMAT = 1


class DoneRun(msgspec.Struct):
    format: int
    key: str
    figures: Figures


class DoneRuns:
    """A run is known by all that decides its figures, so one from another base or release is never reused."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise refuse(str(folder), 0, "this is a file, not a folder", "choose another folder for the results")
        self._path = folder / FILE_NAME
        self._figures: dict[str, Figures] = {}
        self._digests: dict[object, str] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._path.touch()
        for text in self._path.read_bytes().splitlines():
            with suppress(msgspec.DecodeError, UnicodeDecodeError):  # A kill can cut a line short.
                line = msgspec.json.decode(text, type=DoneRun)
                if line.format == FORMAT and line.figures.keys() == MEASURES.keys():
                    self._figures[line.key] = line.figures

    def get(self, task: Task) -> Figures | None:
        return self._figures.get(self._key(task))

    def add(self, task: Task, figures: Figures) -> None:
        key = self._key(task)
        self._figures[key] = figures
        with self._path.open("ab") as file:
            file.write(b"\n" + msgspec.json.encode(DoneRun(FORMAT, key, figures)))  # so never onto a line cut short

    def _key(self, task: Task) -> str:
        if task.base not in self._digests:  # It may be large, and the runs share it.
            self._digests[task.base] = _digest(task.base)
        return _digest((self._digests[task.base], task.caps_of, sorted(task.case), task.seed, task.release))


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()
