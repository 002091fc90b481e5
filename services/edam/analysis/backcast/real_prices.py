"""CAISO's day-ahead prices, from OASIS's PRC_LMP or from a frame that gridstatus saved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import polars as pl

from edam.analysis.wording import listed
from edam.importers import oasis
from edam_core.case.faults import Fault, file_error
from edam_core.case.parsing.sheet import Sheet
from edam_core.case.spelling import did_you_mean, plain
from edam_core.schema import number, text, timestamp

# The headers that may give each column, best first. OASIS has a row for each component of a price,
# and gridstatus a column.
_HEADERS = {
    "hour": ("INTERVALSTARTTIME_GMT", "interval_start_utc", "Interval Start", "Time"),
    "node": ("NODE", "Location"),
    "market": ("MARKET_RUN_ID", "Market"),
    "component": ("LMP_TYPE",),
    "price": ("MW", "PRC", "VALUE"),
    "LMP": ("LMP",),
    "MCE": ("Energy", "MCE"),
}
_DAY_AHEAD = ("DAM", "DAY_AHEAD_HOURLY")
_SUFFIXES = (".csv", ".zip", ".gz")
# Two files may give one price to different decimals.
_SAME_PRICE = 0.0101


@dataclass(frozen=True)
class RealPrice:
    """Which of the published prices to take: by default the energy price, which all nodes share."""

    node: str | None = None
    energy: bool = False

    @property
    def component(self) -> str:
        return "LMP" if self.node and not self.energy else "MCE"

    def __str__(self) -> str:
        name = "LMP" if self.component == "LMP" else "energy price (MCE)"
        return f"CAISO's {name}{f' at {self.node}' if self.node else ''}"


def read_real_prices(paths: Sequence[Path], wanted: RealPrice) -> pl.DataFrame:
    """Columns `hour` and `real`. Files may overlap where they agree."""
    found, nodes = [], set[str]()
    for file in chain.from_iterable(map(_files, paths)):
        for sheet in oasis.read_sheets(file, list(chain(*_HEADERS.values()))):
            rows = _day_ahead(_rows(sheet, wanted.component))
            nodes.update(rows["node"].unique())
            rows = rows.filter(pl.col("price").is_not_null(), component=wanted.component)
            found.append(rows.filter(node=wanted.node) if wanted.node else rows)
    if not any(rows.height for rows in found):
        raise file_error(listed(path.name for path in paths), _why_none(wanted, sorted(nodes)))
    prices = pl.concat(found)
    oasis.refuse([*_within_hours(prices), *_disagreements(prices)])
    return prices.group_by("hour").agg(real=pl.first("price")).sort("hour")


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in _SUFFIXES)
    if not files:
        raise file_error(str(path), f"holds no {', '.join(_SUFFIXES)} file")
    return files


def _rows(sheet: Sheet, component: str) -> pl.DataFrame:
    stated = {plain(cells.name): cells.name for cells in sheet.columns}
    header = {
        name: next((stated[plain(each)] for each in spellings if plain(each) in stated), None)
        for name, spellings in _HEADERS.items()
    }
    price = "price" if header["component"] else component
    for name in ("hour", "node", price):
        if not header[name]:
            absent = _HEADERS[name] + (_HEADERS["component"] if name == component else ())
            problem = f"has no column {' or '.join(absent)}"
            hint = "give OASIS's report PRC_LMP, or gridstatus's LMPs saved as CSV"
            raise file_error(sheet.file, f"{problem}; {hint}", sheet.header_row)
    declared = {
        "hour": timestamp(str(header["hour"]), "The hour's start.", required=True),
        "node": text(str(header["node"]), "The priced node.", required=True),
        "price": number(str(header[price]), "In $/MWh."),
        "market": text(header["market"] or "Market", "The market run.", default=_DAY_AHEAD[0]),
        "component": text(header["component"] or "LMP_TYPE", "Of the LMP.", default=component),
    }
    if header["component"]:
        declared["component"] = replace(declared["component"], default=None, required=True)
    names = {column.name: name for name, column in declared.items()}
    used = tuple(cells for cells in sheet.columns if not cells.name or cells.name in names)
    in_utc = plain(str(header["hour"])).endswith(("gmt", "utc"))
    rows = oasis.typed(
        replace(sheet, columns=used), list(declared.values()), "UTC" if in_utc else oasis.TIME_ZONE
    )
    return rows.rename(names).with_columns(pl.col("market", "component").str.to_uppercase())


def _day_ahead(rows: pl.DataFrame) -> pl.DataFrame:
    day_ahead = rows.filter(pl.col("market").is_in(_DAY_AHEAD))
    if rows.height and day_ahead.is_empty():
        problem = f"holds prices of {rows['market'][0]}, and none of the day-ahead market"
        raise file_error(rows["file"][0], problem)
    return day_ahead


def _why_none(wanted: RealPrice, nodes: Sequence[str]) -> str:
    if not nodes:
        return "has a header and no prices"
    if wanted.node and wanted.node not in nodes:
        hint = did_you_mean(wanted.node, nodes) or f"; it has {listed(nodes)}"
        return f"has no node '{wanted.node}'{hint}"
    hint = "" if wanted.node else f"; --real-node {nodes[0]} takes that node's LMP"
    return f"does not give {wanted}{hint}"


def _within_hours(prices: pl.DataFrame) -> Iterator[Fault]:
    odd = prices.filter(pl.col("hour") != pl.col("hour").dt.truncate("1h"))
    for file, row in odd.unique("file", keep="first").select("file", "row").rows():
        yield Fault(file, row, None, "does not start on the hour, as day-ahead prices do")


def _disagreements(prices: pl.DataFrame) -> Iterator[Fault]:
    first = pl.all().first().over("hour").name.prefix("first_")
    apart = (pl.col("price") - pl.col("first_price")).abs() > _SAME_PRICE
    clashes = prices.with_columns(first).filter(apart).unique("hour", keep="first")
    for row in clashes.iter_rows(named=True):
        cure = "CAISO may have corrected it, so keep only the later one"
        if row["node"] != row["first_node"]:
            cure = "choose a node with --real-node NODE --energy"
        message = (
            "{node} has {price:g}, but {first_node} has {first_price:g} for the same hour in "
            "{first_file}, row {first_row}"
        )
        yield Fault(row["file"], row["row"], None, f"{message.format(**row)}; {cure}")
