"""What report.html costs: its size, the time to write it, and the time until a browser can search it.

A day sent as MT messages is the largest, since the page then holds those too.
"""

import argparse
import gc
import os
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from cdl.results.report import REPORT_FILE
from cdl.results.write import PARTS, writing
from cdl.scenario.generator import SCENARIO_FILE, TRAFFIC_FILE, Recipe, write_scenario
from cdl.scenario.load import load_scenario
from cdl.sim.model import Model

MOST_BYTES = 15_000_000
MOST_SECONDS = 3
LOADS = 3


def write(folder: Path, trades: int, form: str) -> tuple[float, float]:
    """CPU seconds for all the rest of a run, and for its report."""
    write_scenario(Recipe(trades=trades, gridlock=form == "gridlock"), 1, folder, as_messages=form == "messages")
    gc.disable()  # as in `cdl run`
    without, whole = (_seconds(folder, form, parts) for parts in ([part for part in PARTS if part != "report"], None))
    gc.enable()
    return without, whole - without


def _seconds(folder: Path, form: str, parts: list[str] | None) -> float:
    started = time.process_time()
    model = Model(load_scenario(folder / SCENARIO_FILE), [folder / TRAFFIC_FILE] if form == "messages" else [])
    with writing(model.ledger, model.journal, folder / ("rest" if parts else "report"), parts):
        model.run()
    return time.process_time() - started


def seconds_to_use(report: Path, chromium: str) -> tuple[float, float]:
    """From asking for the page until a search is answered and a trade is open: by the clock, and of the tab's CPU."""
    from playwright.sync_api import sync_playwright

    elapsed, cpu = [], []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        for _ in range(LOADS):
            with browser.new_page() as page:
                tools = page.context.new_cdp_session(page)
                tools.send("Performance.enable")
                started = time.perf_counter()
                page.goto(report.as_uri())
                page.wait_for_selector(".trade")
                page.fill("#search", "T000000100")
                page.dispatch_event(".opener", "click")
                page.wait_for_selector(".timeline")
                elapsed.append(time.perf_counter() - started)
                metrics = tools.send("Performance.getMetrics")["metrics"]
                cpu += [each["value"] for each in metrics if each["name"] == "ProcessTime"]
    return median(elapsed), median(cpu)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--trades", type=int, default=50_000)
    options.add_argument("--chromium", default=os.environ.get("CDL_CHROMIUM") or shutil.which("chromium"))
    chosen = options.parse_args()
    if not chosen.chromium:
        options.error("there is no chromium on the PATH; name one with --chromium")
    print("| Day | Size | Whole | CPU to write | Against the rest of the run | Usable after | The tab's CPU |")
    print("|---" * 7 + "|")
    missed = False
    for form in ("tables", "messages", "gridlock"):
        with TemporaryDirectory() as name:
            rest, own = write(Path(name), chosen.trades, form)
            report = Path(name, "report", REPORT_FILE)
            text = report.read_bytes()
            usable, tab = seconds_to_use(report, chosen.chromium)
        whole = "no" if b'id="left-out"' in text else "yes"
        cells = (
            f"{len(text) / 1e6:.1f} MB",
            whole,
            f"{own:.1f} s",
            f"{own / rest:.2f}",
            f"{usable:.1f} s",
            f"{tab:.1f} s",
        )
        print(f"| {chosen.trades:,} trades, {form} | {' | '.join(cells)} |", flush=True)
        missed |= len(text) >= MOST_BYTES or usable > MOST_SECONDS
    sys.exit(missed)


if __name__ == "__main__":
    main()
