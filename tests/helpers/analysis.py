"""Small runs for the report, explanations and comparisons, each cleared once."""

from functools import cache

import pytest

from edam.analysis.view import RunView
from edam.cli.main import main
from edam.runs import Watcher, run_locally
from tests.helpers.markets import Market

HOSTILE = "</script><script>alert(1)</script><a href='x'>=SUM(A1)"


def cleared(market, passes=None, design="edam"):
    run = run_locally(market.case().with_settings({"solver.gap": 0}), design, passes, Watcher())
    assert run.audit.passed, run.audit.violations
    return run


def viewed(market, *passes):
    return RunView(cleared(market, passes or ["ifm"]))


def triangle(limit=80, cheap="hydro", load_bus="C"):
    """Equal lines, so a third of what A sends to C goes by B, and line AC carries 2/3 A + 1/3 B.

    With 90 MW of load, hydro serves it all at $20. With 150, AC binds: hydro 90 and gas 60. One
    more MW at C is then 2 of gas less 1 of hydro, $80, and AC's shadow price is $90.
    """
    return (
        Market(2)
        .line("A", "B")
        .line("B", load_bus, name="BC")
        .line("A", load_bus, limit=limit, name="AC")
        .unit(cheap, 300, 20, fuel=cheap, coordinator="north")
        .unit("gas", 300, 50, at="B", fuel="gas", coordinator="south")
        .load([90, 150], at=load_bus, name="city", coordinator="town")
        .add("crrs", crr="right", holder="town", source="A", sink=load_bus, mw=150)
    )


@cache
def triangle_run(design="edam", limit=80):
    return cleared(triangle(limit), design=design)


def command(capsys, *arguments):
    """The exit code of a command, and what it printed with single spaces."""
    with pytest.raises(SystemExit) as exit:
        main([str(argument) for argument in arguments])
    return exit.value.code, " ".join(" ".join(capsys.readouterr()).split())
