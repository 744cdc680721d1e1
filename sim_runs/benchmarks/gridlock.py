"""How the time of a gridlocked day grows with its size.

Nine trades in ten wait on one position, one cap or one monitor, which the tenth raises by a small step. The waiting
trades that fit are the last in the queue, so an engine that rescanned would take time quadratic in the day's size.
"""

import argparse
import gc
import sys
import time
from collections.abc import Callable, Iterator
from statistics import mean
from typing import Any

import cdl

ISIN = "CA29250N1050"
PLENTY = 10**11
MOST_GROWTH = 1.2  # of the time for each trade, over a tenfold size

Event = dict[str, Any]


def _order(do: str, by: str, contra: str, quantity: int, amount: int) -> Event:
    return {"do": do, "by": by, "contra": contra, "isin": ISIN, "quantity": quantity, "amount": amount}


def _sale(size: int) -> Event:
    return _order("deliver", "DTC0101", "CDSNOR1", size, 50 * size)


def _purchase(size: int) -> Event:
    return _order("receive", "DTC0101", "CDSNOR1", size, 50 * size)


# For each jam: the limits of the entity that waits, a waiting trade of a size, and a step that frees one of size 1.
JAMS: dict[str, tuple[dict[str, int], Callable[[int], Event], Event]] = {
    "position": ({"cad_debit_cap": PLENTY, "collateral_usd": PLENTY}, _sale, _purchase(1)),
    "cap": ({"collateral_usd": PLENTY}, _purchase, {"do": "prepay", "by": "DTC0101", "amount": 50}),
    "monitor": ({"cad_debit_cap": PLENTY}, _purchase, {"do": "prepay", "by": "DTC0101", "amount": "53.11"}),
}


def gridlocked_events(jam: str, trades: int) -> Iterator[Event]:
    _, waiting, step = JAMS[jam]
    steps = trades // 10
    for number in range(trades):
        size = 1 if number >= trades - 2 * steps else 10**6 + number
        event = step if number >= trades - steps else waiting(size)
        second = 6 * 3600 + number * 9 * 3600 // trades
        at = f"2026-03-02 {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        yield {"at": at, **event} | ({} if event["do"] == "prepay" else {"ref": f"R{number}"})


def gridlocked_day(jam: str, trades: int) -> dict[str, Any]:
    return {
        "format": 1,
        "start": "2026-03-02",
        "fx": {"usd_per_cad": "0.75"},
        "securities": [{"isin": ISIN, "price_cad": 50, "haircut": "20%"}],
        "dtc": [{"id": "DTC0101", **JAMS[jam][0]}],
        "cds": [{"id": "CDSNOR1", "positions": {ISIN: PLENTY}}],
        "events": list(gridlocked_events(jam, trades)),
    }


def cpu_seconds(jam: str, trades: int) -> float:
    """To settle the day, with no file read or written, and with the collector off as in `cdl run`."""
    simulation = cdl.Simulation(cdl.build_scenario(gridlocked_day(jam, trades)))
    gc.collect()
    gc.disable()
    started = time.process_time()
    simulation.run()
    seconds = time.process_time() - started
    gc.enable()
    freed = sum(trade.status == "made" and trade.made_at != trade.entered_at for trade in simulation.trades)
    if freed != trades // 10:
        raise SystemExit(f"the {jam} jam freed {freed} trades, not {trades // 10}")
    return seconds


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--trades", type=int, default=50_000, help="the larger day; the smaller is a tenth")
    large = options.parse_args().trades
    print(f"| Waiting on | {large // 10:,} trades | {large:,} trades | Ratio |\n|---|---|---|---|")
    worst = 0.0
    for jam in JAMS:
        # Ten small days take as long as a large one, so both figures meet the same noise.
        rounds = [(mean(cpu_seconds(jam, large // 10) for _ in range(10)), cpu_seconds(jam, large)) for _ in range(3)]
        small_time, large_time = map(min, zip(*rounds, strict=True))
        worst = max(worst, large_time / small_time)
        print(f"| one {jam} | {small_time:.2f} s | {large_time:.2f} s | {large_time / small_time:.1f} |")
    sys.exit(worst > 10 * MOST_GROWTH)


if __name__ == "__main__":
    main()
