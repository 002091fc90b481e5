"""Fuzz the parsers: `python -m benchmarks.fuzz [TARGET...] [--seconds 60] [--seed 0]`.

Each input is a sound file with a few random edits. It must give a result or an InputError, within
a cap on time and memory. Any other outcome is a finding: its input is saved, and the run fails.
"""

import argparse
import gzip
import io
import multiprocessing
import os
import re
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from random import Random

import openpyxl
import polars as pl

from benchmarks.processes import heading, row
from edam.analysis.backcast.real_prices import RealPrice, read_real_prices
from edam.importers.caiso_bids.importer import import_caiso_bids
from edam.importers.matpower.importer import import_matpower
from edam.requirements.files import HistoryFiles
from edam_core.case.faults import InputError
from edam_core.case.reading.files import read_case
from edam_core.case.reading.table_file import read_table
from edam_core.case.time.horizon import Horizon
from edam_core.schema import Column, Table, amount, count, flag, money, number, text, timestamp
from edam_core.usage import UsageError
from tests.helpers.oasis import NO_DATA, BidFile, prc_lmp

MOST_SECONDS = 10  # of processor time, for one input
MOST_BYTES = 2**30

TOKENS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#$%'()*+,-./:;<=>[]_{|}\x1a\x80\xff"),
    *"""0 00 1 -1 2 24 25 60 99 1e9 1e308 1e-320 1e999 9223372036854775808 1,000 1.000,5 0x1F nan
    Inf NA true ... %{ sep= ="7" T Z PM HE 2* -08:00 +99:99 02:00 24:00 :60 .999 PDT 9999-12-31
    0001-01-01 2026-03-08 2026-11-01 2/30/26 46218.5 row unit date interval_end ^.*$ XFD1048576
    \u0663 \u00b2 \u2212 \u2013 \u00a0 \u2028 \ufeff \u0130 \u017f \U0001d7d8""".encode().split(),
]
TABLE = Table(
    "units",
    "A column of each type.",
    ("unit",),
    (
        *(text("unit", "", required=True), timestamp("interval_start", ""), number("mw", "")),
        *(amount("share", "", maximum=1.0), count("starts", ""), money("fee", "")),
        *(flag("must_run", ""), Column("built", pl.Date(), ""), text("side", "", choices=("up",))),
    ),
)
DAYS = [date(2026, 7, 15), date(2026, 3, 8), date(2026, 11, 1)]
CLOCKS = ["UTC", *(Horizon.of_day(day, "America/Los_Angeles", 15) for day in DAYS)]
UNITS = """Our units

unit,interval_start,mw,share,starts,fee,must_run,built,side
G1,14:00,1200.5,45%,3,0.10,yes,15-Jul-26,Up
007,,-3,0.5,,$12,no,,
"""
NUMBERS = ["1,200.5", "1.200,5", "1 200", "($20)", "45%", "1e3", "1,100", "1,30", "-.5", "12"]
TIMES = [
    *("2026-07-15T14:00:00-07:00", "7/15/2026 2:00 PM", "20260715T210000Z", "15.07.2026 14:00"),
    *("HE15", "2*", "07:00-08:00", "02:00", "01:00 PST", "46218.58333", "13:59:59.995", "24"),
]
HEADER = """format_version = 1
trading_date = 2026-07-15
time_zone = "America/Chicago"
intervals = 2
[files]
encoding = "cp1250"
[settings]
solver.gap = 0.005
pricing.non_spin = [[0, 500], [70, 600]]
"""
MATPOWER = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100; % a comment
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 20 1 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 50 -50 1.02 100 1 200 10
           2 0 0 50 -50 1.02 100 1 80 0];
mpc.branch = [1 2 0.01 0.1 0 90 0 0 1.05 2 1 -360 360];
mpc.gencost = [2 0 0 3 0.01 20 5 0 0 0; 1 0 0 3 0 0 40 800 80 2000];
mpc.dcline = [1 2 1 10 10 0 0 1 1 0 50 0 0 0 0 0 0];
mpc.bus_name = {'North'; 'South'};
"""
BIDS = (
    BidFile()
    .curve(1, (0, 10), (200, 30))
    .curve(1, (20, 4), product="SR")
    .curve(2, (-10, 5), (10, 7), MAXEOHSTATEOFCHARGE=30)
    .curve(3, (0, 40), (50, 20), kind="INTERTIE")
    .schedule(4, 150, kind="LOAD")
    .text()
)
PRICES = prc_lmp("2026-07-15", [30.5, -4])
FORECASTS = (
    "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,TRADING_HUB,RENEWABLE_TYPE,MARKET_RUN_ID,MW\n"
)
FORECASTS += "".join(
    f"2026-07-15T20:00:00-00:00,2026-07-15T21:00:00-00:00,{hub},{kind},{run},512.5\n"
    for hub in ("NP15", "SP15")
    for kind in ("Solar", "Wind")
    for run in ("DAM", "ACTUAL")
)


def edited(data: bytes, random: Random) -> bytes:
    for _ in range(random.choice((1, 1, 1, 2, 4))):
        found = re.finditer(random.choice((rb"[\d.]+", rb"\w+")), data)
        words = [word.span() for word in found] or [(0, 0)]
        start = random.randrange(len(data) + 1)
        near, far = start + random.randrange(3), start + random.randrange(80)
        start, end = random.choice([(start, near), (start, far), *random.choices(words, k=6)])
        token, old = random.choice(TOKENS), data[start:end]
        flood = random.choice((old, token)) * random.choice((2, 2, 2, 30, 30, 5_000))
        new = random.choice([token, token, token, old + token, b"", random.randbytes(1), flood])
        data = (data[:start] + new + data[end:])[:200_000]
    return data


def delimited(random: Random) -> bytes:
    content = UNITS.replace(",", random.choice(",;\t|")).replace("G1", random.choice(["G", '"G"']))
    return edited(content.encode(random.choice(["utf-8"] * 5 + ["utf-16"])), random)


def column(names: list[str], cells: list[str]) -> Callable[[Random], bytes]:
    def write(random: Random) -> bytes:
        sound = [cell.encode() for cell in random.choices(cells, k=random.choice((1, 3, 60)))]
        chosen = [random.choice((cell, edited(cell, random))) for cell in sound]
        # Whatever would spoil the whole file is for the target "delimited".
        chosen = [re.sub(r'[;"\r\n\0]', "", c.decode(errors="ignore")).encode() for c in chosen]
        rows = (b"G%d;%s;" % pair for pair in enumerate(chosen))
        return b"\n".join([f"unit;{random.choice(names)};must_run".encode(), *rows])

    return write


def workbook(random: Random) -> bytes:
    book, sound, result = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["unit", "interval_start", "mw", "must_run"])
    book.active.append(["G", datetime(2026, 7, 15, 14), 1.5, True])
    book.active.append([7, datetime(2026, 7, 15, 15).time()])
    book.active.merge_cells("C2:C3")
    book.save(sound)
    parts = ["xl/worksheets/sheet1.xml"] * 4 + ["xl/styles.xml", "xl/workbook.xml", None]
    if not (part := random.choice(parts)):
        return edited(sound.getvalue(), random)
    with zipfile.ZipFile(sound) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            xml = old.read(name)
            if name == part:  # an edit to one value leaves the XML well formed, more often
                value = random.choice(list(re.finditer(rb'(?<==")[^"]+|(?<=>)[^<]+', xml)))
                xml = xml[: value.start()] + edited(value[0], random) + xml[value.end() :]
            new.writestr(name, xml)
    return result.getvalue()


def parquet_footer(random: Random) -> bytes:
    """The pages are left alone, since only Polars parses those."""
    when = datetime(2026, 7, 15, 14)
    frame = pl.DataFrame({"unit": ["G", "H"], "interval_start": when, "mw": [1.5, None]})
    frame.write_parquet(sound := io.BytesIO(), compression=random.choice(["uncompressed", "zstd"]))
    data = bytearray(sound.getvalue())
    footer = 8 + int.from_bytes(data[-8:-4], "little")
    for _ in range(random.randint(1, 3)):  # in place, so that the offsets still hold
        data[-random.randint(1, footer)] = random.randrange(256)
    return bytes(data)


def oasis(report: str) -> Callable[[Random], bytes]:
    """A report or an error reply, plain or packed, with the edits inside or in the packing."""

    def write(random: Random) -> bytes:
        content, packed = random.choice([report] * 9 + [NO_DATA]).encode(), io.BytesIO()
        inside = random.random() < 0.8
        content = edited(content, random) if inside else content
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("report.xml" if content.startswith(b"<") else "report.csv", content)
        data = random.choice([content, packed.getvalue(), gzip.compress(content, mtime=0)])
        return data if inside else edited(data, random)

    return write


def as_table(path: Path) -> None:
    read_table(path, TABLE, CLOCKS[path.stat().st_size % len(CLOCKS)])


def as_case(header: Path) -> None:
    header.with_name("buses.csv").write_bytes("bus\nŁ\n".encode("cp1250"))
    header.with_name("resources.csv").write_text("resource,kind,node\nL,load,Ł\n", "utf-8")
    read_case(header)


@dataclass(frozen=True)
class Target:
    file: str
    make: Callable[[Random], bytes]
    read: Callable[[Path], object] = as_table


TARGETS = {
    "delimited": Target("units.csv", delimited),
    "numbers": Target("units.csv", column(["mw", "share", "starts", "fee"], NUMBERS)),
    "times": Target("units.csv", column(["interval_start", "interval_end", "HE", "built"], TIMES)),
    "workbook": Target("units.xlsx", workbook),
    "parquet_footer": Target("units.parquet", parquet_footer),
    "header": Target("case.toml", lambda random: edited(HEADER.encode(), random), as_case),
    "matpower": Target("tiny.m", lambda random: edited(MATPOWER.encode(), random), import_matpower),
    "oasis_bids": Target("bids.csv", oasis(BIDS), import_caiso_bids),
    "oasis_prices": Target(
        "prices.csv", oasis(PRICES), lambda path: read_real_prices([path], RealPrice())
    ),
    "oasis_forecasts": Target(
        "forecasts.csv", oasis(FORECASTS), lambda path: HistoryFiles.at([path]).read("UTC")
    ),
}


def serve(name: str, path: Path, pipe) -> None:
    """Read the file each time that the pipe asks, and answer with the outcome."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Polars prints the panics that it then raises
    pipe.send("ready")
    while pipe.recv():
        try:
            TARGETS[name].read(path)
            pipe.send("result")
        except (InputError, UsageError) as error:
            pipe.send("refusal" if str(error) else "an InputError with no message")
        except BaseException as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "edam" in f.filename]
            pipe.send(f"{type(error).__name__} at {Path(ours[-1].filename).name}:{ours[-1].lineno}")


class Reader:
    """A process that reads, and is ended if it passes a cap."""

    def __init__(self, name: str, path: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=serve, args=(name, path, other_end), daemon=True)
        self.process.start()
        other_end.close()
        self.pipe.recv()

    def outcome(self) -> str:
        started, _ = self._usage()
        self.pipe.send(True)
        while not self.pipe.poll(0.02):
            seconds, size = self._usage()
            if seconds - started > MOST_SECONDS or size > MOST_BYTES:
                self.end()
                return "too much memory" if size > MOST_BYTES else "too slow"
        try:
            return self.pipe.recv()
        except EOFError:
            self.end()
            return "the process died"

    def end(self) -> None:
        self.process.kill()
        self.process.join()

    def _usage(self) -> tuple[float, int]:
        """Processor seconds and resident bytes, on Linux."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
        return seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE")


def fuzz(name: str, seconds: float, seed: int, findings: Path) -> Counter[str]:
    target, outcomes, random = TARGETS[name], Counter[str](), Random(f"{name} {seed}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, target.file)
        reader, deadline = Reader(name, path), time.monotonic() + seconds
        while time.monotonic() < deadline:
            path.write_bytes(data := target.make(random))
            outcome = reader.outcome()
            if outcome not in ("result", "refusal", *outcomes):
                saved = findings / f"{name}-{seed}-{outcomes.total()}{path.suffix}"
                findings.mkdir(parents=True, exist_ok=True)
                saved.write_bytes(data)
                print(f"{saved}: {outcome}", file=sys.stderr)
            outcomes[outcome] += 1
            if not reader.process.is_alive():
                reader = Reader(name, path)
        reader.end()
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS, help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=60, help="for each target")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--findings", type=Path, default=Path("build/fuzz"))
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()!r}")
    heading("target", "inputs", "results", "refusals", "findings")
    failed = False
    for name in options.targets:
        outcomes = fuzz(name, options.seconds, options.seed, options.findings)
        sound = outcomes["result"], outcomes["refusal"]
        row(name, outcomes.total(), *sound, outcomes.total() - sum(sound))
        failed |= outcomes.total() > sum(sound)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
