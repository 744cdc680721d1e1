"""A `send` that names a folder sends each file in and below it, in order of name."""

from dataclasses import replace
from pathlib import Path

from cdl.scenario.script import AnyEvent, Send
from mt_messages.batch.inputs import find_files


def file_by_file(event: Send, folder: Path) -> list[Send]:
    """`folder` is the scenario's. Raises `OSError` if there is nothing to read."""
    if event.file is None or not (folder / event.file).is_dir():
        return [event]
    names = (Path(name).relative_to(folder / event.file) for name in find_files([str(folder / event.file)]))
    return [replace(event, file=(event.file / name).as_posix()) for name in names]


def without_folders(events: list[AnyEvent], folder: Path) -> list[AnyEvent]:
    return [each for event in events for each in (file_by_file(event, folder) if type(event) is Send else [event])]
