"""Runs every benchmark, one after another, and prints the tables of the manual."""

import argparse
import subprocess
import sys

TITLES = {
    "day": "The main job",
    "gridlock": "Gridlock",
    "imports": "Import",
    "validation": "Validation",
    "audit": "The auditor",
    "report": "The report",
    "studies": "Studies",
    "live": "The live link",
    "files": "DTC's files",
}
WITH_A_PEER = ("day", "validation")

parser = argparse.ArgumentParser(prog="python -m sim_runs.benchmarks", description=__doc__)
parser.add_argument("--peer-python", help="a Python that has the packages in peers/requirements.txt")
peer_python = parser.parse_args().peer_python
missed = []
for name, title in TITLES.items():
    print(f"\n## {title}\n", flush=True)
    peer = ["--peer-python", peer_python] if peer_python and name in WITH_A_PEER else []
    if subprocess.run([sys.executable, "-m", f"sim_runs.benchmarks.{name}", *peer]).returncode:
        missed.append(name)
sys.exit(f"\nA target was missed in: {', '.join(missed)}" if missed else 0)
