"""The tables in RTS-GMLC's SourceData folder, under the names that a case uses."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.reading.table_file import read_columns
from edam_core.case.vocabulary import Kind
from edam_core.schema import Column, amount, number, text

CURVE_POINTS = range(5)
THERMAL = ("CC", "CT", "STEAM", "NUCLEAR")
KINDS = {
    **dict.fromkeys((*THERMAL, "HYDRO", "ROR", "SYNC_COND"), Kind.GENERATOR.value),
    **dict.fromkeys(("PV", "RTPV", "CSP"), Kind.SOLAR.value),
    "WIND": Kind.WIND.value,
    "STORAGE": Kind.STORAGE.value,
}


def _text(header: str, *choices: str) -> Column:
    return text(header, "", required=True, choices=choices)


def _number(header: str) -> Column:
    return number(header, "", required=True)


def _amount(header: str) -> Column:
    return amount(header, "", required=True)


_ENDS = {"from_bus": _text("From Bus"), "to_bus": _text("To Bus")}
_BUSES = {
    "bus": _text("Bus ID"),
    "name": text("Bus Name", ""),
    "area": _text("Area"),
    "type": _text("Bus Type", "PQ", "PV", "Ref"),
    "mw": _amount("MW Load"),
    "mvar": _number("MVAR Load"),
    "voltage_pu": _amount("V Mag"),
    "shunt_mvar": _number("MVAR Shunt B"),
    "latitude": number("lat", ""),
    "longitude": number("lng", ""),
}
_BRANCHES = {
    "branch": _text("UID"),
    **_ENDS,
    "resistance_pu": _number("R"),
    "reactance_pu": _number("X"),
    "charging_pu": _number("B"),
    "tap_ratio": _amount("Tr Ratio"),
    "limit_mw": _amount("Cont Rating"),
    "emergency_limit_mw": _amount("STE Rating"),
}
_DC_LINES = {"dc_line": _text("UID"), **_ENDS, "limit_mw": _amount("MW Load")}
_UNITS = {
    "resource": _text("GEN UID"),
    "node": _text("Bus ID"),
    "type": _text("Unit Type", *KINDS),
    "fuel": _text("Category"),
    "min_mw": _amount("PMin MW"),
    "max_mw": _amount("PMax MW"),
    "min_down_hours": _amount("Min Down Time Hr"),
    "min_up_hours": _amount("Min Up Time Hr"),
    "ramp_mw_per_min": _amount("Ramp Rate MW/Min"),
    **{f"{t.lower()}_hours": _amount(f"Start Time {t} Hr") for t in ("Warm", "Cold")},
    **{f"{t.lower()}_mmbtu": _amount(f"Start Heat {t} MBTU") for t in ("Hot", "Warm", "Cold")},
    "other_start_cost": _amount("Non Fuel Start Cost $"),
    "fuel_price": _amount("Fuel Price $/MMBTU"),
    "variable_cost": _amount("VOM"),
    "co2_pounds_per_mmbtu": _amount("Emissions CO2 Lbs/MMBTU"),
    "share_0": _amount("Output_pct_0"),
    "heat_rate_0": _amount("HR_avg_0"),
    **{f"share_{point}": amount(f"Output_pct_{point}", "") for point in CURVE_POINTS[1:]},
    **{f"heat_rate_{point}": amount(f"HR_incr_{point}", "") for point in CURVE_POINTS[1:]},
    "pump_mw": _amount("Pump Load MW"),
    "efficiency_percent": _amount("Storage Roundtrip Efficiency"),
}
_STORAGE = {
    "resource": _text("GEN UID"),
    "storage": _text("Storage"),
    "max_gwh": _amount("Max Volume GWh"),
    "initial_gwh": _amount("Initial Volume GWh"),
    "position": _text("position", "head", "tail"),
}
_POINTERS = {
    "simulation": _text("Simulation", "DAY_AHEAD", "REAL_TIME"),
    "object": _text("Object"),
    "parameter": _text("Parameter"),
    "file": _text("Data File"),
}


@dataclass(frozen=True)
class Source:
    """Each table has `row`, its place in its file."""

    folder: Path
    buses: pl.DataFrame
    branches: pl.DataFrame
    dc_lines: pl.DataFrame
    units: pl.DataFrame
    storage: pl.DataFrame
    pointers: pl.DataFrame


def read_source(folder: Path) -> Source:
    """`folder` is SourceData, or holds it at either depth that the published repository does."""
    places = (folder, located(folder, "SourceData"), located(folder, "RTS_Data/SourceData"))
    home = next((place for place in places if located(place, "gen.csv").is_file()), None)
    if home is None:
        raise file_error(str(folder), "is not an RTS-GMLC folder: it has no SourceData/gen.csv")
    source = Source(
        home,
        buses=_read(home, "bus.csv", _BUSES),
        branches=_read(home, "branch.csv", _BRANCHES),
        dc_lines=_read(home, "dc_branch.csv", _DC_LINES),
        units=_read(home, "gen.csv", _UNITS),
        storage=_read(home, "storage.csv", _STORAGE).filter(position="head"),
        pointers=_read(home, "timeseries_pointers.csv", _POINTERS),
    )
    raise_any([*_id_faults(source), *_gaps(source)])
    return source


def located(folder: Path, relative: str) -> Path:
    """The path in whichever letter case exists, since the source's pointers mix them."""
    for part in relative.replace("\\", "/").split("/"):
        entries = sorted(folder.iterdir()) if folder.is_dir() else []
        alike = [entry for entry in entries if entry.name.casefold() == part.casefold()]
        folder = alike[0] if alike and not (folder / part).exists() else folder / part
    return folder


def row_faults(rows: pl.DataFrame, file: str, column: str | None, message: str) -> list[Fault]:
    """A fault for each row; the message may name its columns in braces."""
    return [Fault(file, row["row"], column, message.format(**row)) for row in rows.to_dicts()]


def _read(folder: Path, file: str, columns: dict[str, Column]) -> pl.DataFrame:
    table = read_columns(located(folder, file), list(columns.values()))
    table = table.rename({column.name: name for name, column in columns.items()})
    # These ids are whole numbers, which pandas may have saved as 101.0.
    numbered = sorted(columns.keys() & {"bus", "node", "area", *_ENDS})
    return table.with_columns(pl.col(numbered).str.strip_suffix(".0"))


def _id_faults(source: Source) -> Iterator[Fault]:
    buses = source.buses["bus"].implode()
    for file, table, columns in (
        ("bus.csv", source.buses, _BUSES),
        ("branch.csv", source.branches, _BRANCHES),
        ("dc_branch.csv", source.dc_lines, _DC_LINES),
        ("gen.csv", source.units, _UNITS),
        ("storage.csv", source.storage, _STORAGE),
    ):
        key = next(iter(columns))
        repeats = table.filter(~pl.col(key).is_first_distinct())
        yield from row_faults(repeats, file, columns[key].name, f"{{{key}}} is listed twice")
        for end in columns.keys() & {"node", *_ENDS}:
            unknown = table.filter(~pl.col(end).is_in(buses))
            yield from row_faults(unknown, file, columns[end].name, f"{{{end}}} is not in bus.csv")


def _gaps(source: Source) -> Iterator[Fault]:
    no_reactance = source.branches.filter(reactance_pu=0.0)
    yield from row_faults(no_reactance, "branch.csv", "X", "branch {branch} has no reactance")
    for point in CURVE_POINTS[1:]:
        half = source.units.filter(
            pl.col(f"share_{point}").is_null() != pl.col(f"heat_rate_{point}").is_null()
        )
        message = f"must be given if, and only if, Output_pct_{point} is"
        yield from row_faults(half, "gen.csv", f"HR_incr_{point}", message)
    loads = source.pointers.filter(simulation="DAY_AHEAD", parameter="MW Load")["object"]
    for area in sorted(set(source.buses["area"]) - set(loads)):
        yield Fault("timeseries_pointers.csv", None, "Object", f"area {area} has no day-ahead load")
    storing = source.units.filter(pl.col("type").is_in(("CSP", "STORAGE")))
    storeless = storing.join(source.storage, on="resource", how="anti")
    yield from row_faults(storeless, "gen.csv", "GEN UID", "{resource} has no head in storage.csv")
