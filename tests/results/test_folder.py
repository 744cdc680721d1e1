import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cdl
from cdl.base.folder import MANIFEST, replacing
from tests.support import files_in


def write(folder, files):
    with replacing(folder) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def test_a_new_run_removes_stale_results_and_nothing_of_the_users(tmp_path):
    write(tmp_path, {"a.csv": "old", "messages/DTC1.rje": "old", "files/x": "old"})
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "messages/DTC2.rje").write_text("mine")
    write(tmp_path, {"a.csv": "new"})
    left = files_in(tmp_path)
    del left[MANIFEST]
    assert left == {"a.csv": b"new", "notes.txt": b"mine", "messages/DTC2.rje": b"mine"}
    assert not (tmp_path / "files").exists()


def test_a_users_file_with_a_results_name_is_not_overwritten(tmp_path):
    (tmp_path / "trades.csv").write_text("mine")
    with pytest.raises(cdl.InputError, match="which cdl did not write"):
        write(tmp_path, {"trades.csv": "new", "fees.csv": "new"})
    assert files_in(tmp_path) == {"trades.csv": b"mine"}


def test_a_failure_while_writing_leaves_the_earlier_results(tmp_path):
    write(tmp_path, {"a.csv": "old"})
    before = files_in(tmp_path)
    with pytest.raises(TypeError):
        write(tmp_path, {"a.csv": "new", "b.csv": None})
    assert files_in(tmp_path) == before


def test_a_failure_while_swapping_puts_the_earlier_results_back(tmp_path):
    write(tmp_path, {"a.csv": "old"})
    (tmp_path / "messages").write_text("a file where a folder must go")
    before = files_in(tmp_path)
    with pytest.raises(FileExistsError):
        write(tmp_path, {"a.csv": "new", "messages/DTC1.rje": "new"})
    assert files_in(tmp_path) == before


def test_a_killed_run_leaves_the_earlier_results_and_the_next_clears_up(tmp_path):
    write(tmp_path, {"a.csv": "old"})
    script = """
import os, pathlib, signal, sys
from cdl.base.folder import replacing
with replacing(pathlib.Path(sys.argv[1])) as stage:
    (stage / "a.csv").write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == -signal.SIGKILL
    assert (tmp_path / "a.csv").read_text() == "old"
    write(tmp_path, {"a.csv": "new"})
    assert sorted(files_in(tmp_path)) == [MANIFEST, "a.csv"]


def test_the_list_of_results_cannot_reach_outside_the_folder(tmp_path):
    outside = tmp_path / "outside.txt"
    outside.write_text("mine")
    write(tmp_path / "out", {"a.csv": "old"})
    Path(tmp_path / "out" / MANIFEST).write_text(f"#\n../outside.txt\n{outside}\na.csv\n")
    write(tmp_path / "out", {"a.csv": "new"})
    assert outside.read_text() == "mine"
