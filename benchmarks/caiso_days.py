"""Replay each day of CAISO's public bids, and measure its prices against the real ones.

python -m benchmarks.caiso_days [--assumptions FILE] [--batteries 300]

`--batteries` adds that many, and solar to fill them, to make a day of today's size. Its prices
are then no longer comparable.
"""

import random
import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import polars as pl
import typer

from benchmarks.processes import DATA, edam, heading, passes_of, row
from edam.analysis.backcast.accuracy import backcast

FIGURES = ("mean_real", "mae", "bias", "correlation", "peak_error")
SUN = (0,) * 7 + (0.2, 0.6, 0.9, 1, 1, 1, 1, 0.9, 0.6, 0.2) + (0,) * 8


def main(assumptions: Path | None = None, batteries: int = 0):
    names = ("mean price", "MAE", "bias", "correlation", "peak error", "MAE of the day before")
    heading("day", "s", "largest gap", "passes at the time limit", *(() if batteries else names))
    for bids in sorted((DATA / "caiso" / "bids").glob("*.zip")):
        with tempfile.TemporaryDirectory() as folder:
            case, results = Path(folder, "case"), Path(folder, "results")
            source = (
                with_batteries(bids, batteries, Path(folder, "bids.csv")) if batteries else bids
            )
            changes = ("--assumptions", assumptions) if assumptions else ()
            edam("import", "caiso-bids", source, "--out", case, *changes)
            timing, passes = edam("run", case, "--out", results), passes_of(results)
            figures = () if batteries else errors(results)
        late = [name for name, summary in passes.items() if summary["status"] != "optimal"]
        gap = max(summary["gap"] for summary in passes.values())
        row(
            bids.name[:8],
            f"{timing.seconds:.0f}",
            f"{gap:.2%}",
            ", ".join(late) or "none",
            *figures,
        )


def errors(results):
    (found,) = backcast([results], [DATA / "caiso" / "prices"])
    figures = (*found.errors().select(FIGURES).row(0), found.errors("day_before")["mae"].item())
    return [f"{figure:.2f}" for figure in figures]


def with_batteries(bids, count, target):
    """The report in version 3's layout, with batteries and solar plants that bid hour by hour."""
    with zipfile.ZipFile(bids) as archive:
        real = pl.read_csv(archive.read(archive.namelist()[0]), infer_schema=False)
    first, last = map(
        datetime.fromisoformat, (real["STARTTIME_GMT"].min(), real["STOPTIME_GMT"].max())
    )
    chance, rows = random.Random(0), []
    for number in range(count):
        mw, worth = chance.choice((5, 10, 20, 50, 75, 100)), chance.uniform(15, 40)
        for hour in range((last - first) // timedelta(hours=1)):
            start, stop = ((first + timedelta(hours=h)).isoformat() for h in (hour, hour + 1))
            rows += [
                {
                    "MARKET_RUN_ID": "DAM",
                    "RESOURCE_TYPE": "GENERATOR",
                    "SCHEDULINGCOORDINATOR_SEQ": str(number % 40),
                    "RESOURCEBID_SEQ": f"{resource}{number:06}",
                    "MARKETPRODUCTTYPE": product,
                    "SCH_BID_TIMEINTERVALSTART_GMT": start,
                    "SCH_BID_TIMEINTERVALSTOP_GMT": stop,
                    "SCH_BID_XAXISDATA": f"{at:.2f}",
                    "SCH_BID_Y1AXISDATA": f"{price:.2f}",
                    "MINEOHSTATEOFCHARGE": None,
                    "MAXEOHSTATEOFCHARGE": None,
                }
                for resource, product, at, price in _hour(mw, worth, SUN[hour], chance)
            ]
    added = pl.DataFrame(rows).cast(pl.String)
    pl.concat([real, added], how="diagonal").write_csv(target)
    return target


def _hour(mw, worth, sun, chance):
    """The bids of a battery, numbered from 1,000,000, and of a solar plant, from 2,000,000."""
    buys, sells = worth - chance.uniform(0, 10), worth + chance.uniform(5, 20)
    curve = ((-mw, buys - 8), (-mw / 2, buys), (0, sells), (mw / 2, sells + 15), (mw, sells + 15))
    yield from ((1, "EN", at, price) for at, price in curve)
    yield from ((1, service, mw, chance.uniform(0, 12)) for service in ("RU", "RD", "SR"))
    if sun:
        yield from ((2, "EN", at, -worth) for at in (0, 0.8 * mw * sun))


if __name__ == "__main__":
    typer.run(main)
