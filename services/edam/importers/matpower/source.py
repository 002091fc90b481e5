"""A MATPOWER case file (format 2) as tables, under the manual's column names in lower case."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from edam.importers.matpower.matlab import Literal, read_struct
from edam_core.case.faults import Fault, InputError

# The leading columns of each matrix; later ones hold OPF limits and results.
_COLUMNS = {
    "bus": "bus_i bus_type pd qd gs bs bus_area vm va base_kv",
    "gen": "gen_bus pg qg qmax qmin vg mbase gen_status pmax pmin",
    "branch": "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status",
    "gencost": "model startup shutdown ncost",
    "dcline": "f_bus t_bus br_status pf pt qf qt vf vt pmin pmax",
}
_BUS_NUMBERS = ("bus_i", "gen_bus", "f_bus", "t_bus")
_MAY_BE_INFINITE = ("qmax", "qmin", "mbase", "rate_a", "rate_b", "rate_c")
_LARGEST = 2**53  # of the whole numbers that MATLAB holds exactly
_LABELS = ("bus_name", "gen_name", "genfuel")


@dataclass(frozen=True)
class MatpowerFile:
    """Every table has `line`, its row's place in the file, and `rest`, the unnamed columns.

    Bus numbers are text. `bus` has `name`; `gen` has `name` and `fuel`; all may be blank.
    """

    path: Path
    base_mva: float
    bus: pl.DataFrame
    gen: pl.DataFrame
    branch: pl.DataFrame
    gencost: pl.DataFrame
    dcline: pl.DataFrame
    other_fields: tuple[str, ...]

    def faults(self, rows: pl.DataFrame, column: str, message: str) -> list[Fault]:
        """A fault for each row; the message may name its columns in braces."""
        return [
            Fault(self.path.name, row["line"], column.upper(), message.format(**row))
            for row in rows.iter_rows(named=True)
        ]


def read_matpower(path: Path | str) -> MatpowerFile:
    path = Path(path)
    fields = read_struct(path)
    if faults := list(_field_faults(fields, path.name)):
        raise InputError(faults)
    tables = {name: _table(fields.get(name, Literal()), name) for name in _COLUMNS}
    bus, gen = tables.pop("bus"), tables.pop("gen")
    fuel = pl.coalesce(_label(fields, "genfuel", 0), _label(fields, "gen_name", 2))
    source = MatpowerFile(
        path,
        base_mva=float(fields["baseMVA"].rows[0][0]),
        bus=bus.with_columns(name=_label(fields, "bus_name", 0)),
        gen=gen.with_columns(name=_label(fields, "gen_name", 0), fuel=fuel),
        other_fields=tuple(
            n for n in fields if n not in (*_COLUMNS, *_LABELS, "version", "baseMVA")
        ),
        **tables,
    )
    if faults := list(_reference_faults(source)):
        raise InputError(faults)
    return source


def _field_faults(fields: dict[str, Literal], file: str) -> Iterator[Fault]:
    for name in ("baseMVA", "bus", "gen"):
        if not fields.get(name, Literal()).rows:
            yield Fault(file, None, None, f"mpc.{name} is missing or empty")
            return
    if (version := fields.get("version")) and version.rows != [["2"]]:
        yield Fault(file, None, "version", "only format version 2 is read")
    base = pl.Series(fields["baseMVA"].rows[0]).cast(pl.Float64, strict=False)
    if len(base) != 1 or not 0 < (base[0] or 0) < float("inf"):
        yield Fault(file, fields["baseMVA"].lines[0], "baseMVA", "must be a number above 0")
    for name in _COLUMNS:
        yield from _cell_faults(fields.get(name, Literal()), name, file)
    for name in _LABELS:
        labelled = name[:3]
        if name in fields and len(fields[name].rows) != len(fields[labelled].rows):
            yield Fault(file, None, name, f"needs one row for each row of mpc.{labelled}")


def _cell_faults(matrix: Literal, name: str, file: str) -> Iterator[Fault]:
    columns = _COLUMNS[name].split()
    rows = _rows(matrix).with_columns(width=pl.col("cell").list.len())
    # A lost value would move the rest of its row into the wrong columns. Costs give their length.
    width = len(columns) if name == "gencost" else max([len(columns), *rows["width"].mode()])
    wrong = pl.col("width") < width if name == "gencost" else pl.col("width") != width
    for line, found in rows.filter(wrong).select("line", "width").iter_rows():
        yield Fault(file, line, None, f"this row of mpc.{name} has {found} values, not {width}")
    cells = rows.with_columns(position=pl.int_ranges("width")).explode("cell", "position")
    column = pl.col("position").replace_strict(dict(enumerate(columns)), default=None)
    value = pl.col("cell").cast(pl.Float64, strict=False)
    unused = column.is_in(_MAY_BE_INFINITE) | (column.is_null() & (name != "gencost"))
    whole = (column.is_in((*_BUS_NUMBERS, "ncost")) & value.is_finite()).fill_null(False)
    for valid, kind in (
        (value.is_finite() | (unused & value.is_not_nan()), "finite number"),
        (~whole | (value % 1 == 0), "whole number"),
        (~whole | (value.abs() <= _LARGEST), "number of usable size"),
    ):
        bad = cells.filter(~valid.fill_null(False)).select("line", column, "cell")
        for line, label, cell in bad.iter_rows():
            yield Fault(file, line, label and label.upper(), f"{cell!r} is not a {kind}")


def _rows(matrix: Literal) -> pl.DataFrame:
    schema = pl.Schema({"line": pl.Int64(), "cell": pl.List(pl.String)})
    return pl.DataFrame({"line": matrix.lines, "cell": matrix.rows}, schema)


def _table(matrix: Literal, name: str) -> pl.DataFrame:
    columns = _COLUMNS[name].split()
    values = pl.col("cell").cast(pl.List(pl.Float64))
    table = _rows(matrix).select(
        "line",
        *(values.list.get(position).alias(column) for position, column in enumerate(columns)),
        rest=values.list.slice(len(columns)),
    )
    numbers = pl.col([column for column in columns if column in _BUS_NUMBERS])
    return table.with_columns(numbers.cast(pl.Int64).cast(pl.String))


def _label(fields: dict[str, Literal], name: str, position: int) -> pl.Expr:
    if name not in fields:
        return pl.lit(None, pl.String)
    cells = _rows(fields[name])["cell"].list.get(position, null_on_oob=True)
    return pl.lit(cells.str.strip_chars().replace("", None))


def _reference_faults(source: MatpowerFile) -> Iterator[Fault]:
    repeated = source.bus.filter(~pl.col("bus_i").is_first_distinct())
    yield from source.faults(repeated, "bus_i", "bus {bus_i} is defined twice")
    for table in (source.gen, source.branch, source.dcline):
        for column in (name for name in table.columns if name in _BUS_NUMBERS):
            unknown = table.join(
                source.bus, left_on=column, right_on="bus_i", how="anti", maintain_order="left"
            )
            yield from source.faults(unknown, column, f"bus {{{column}}} is not in mpc.bus")
