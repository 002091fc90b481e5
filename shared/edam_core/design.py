"""A market design as data: its passes, and where its own rules are to be found.

Rules are named as `module:name`, and imported only where they run.
"""

from collections.abc import Collection
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam_core.case.model import Case


@dataclass(frozen=True)
class Step:
    """One pass. `entry` is its function."""

    name: str
    service: str
    entry: str
    # Passes that it cannot run without.
    needs: tuple[str, ...] = ()
    # Passes whose results it takes into account if they are run.
    uses: tuple[str, ...] = ()

    def inputs(self, among: Collection[str]) -> tuple[str, ...]:
        return tuple(name for name in (*self.needs, *self.uses) if name in among)


@dataclass(frozen=True)
class Design:
    """`steps` lists each pass after those whose results it takes."""

    name: str
    steps: tuple[Step, ...]
    # From a run, the positions from which real time starts.
    handover: str
    # The `RampSettlement` of its real time.
    ramp_settlement: str
    # From the case as given, the one that it clears; blank if they are the same.
    case_rules: str = ""
    # Whether intervals after the trading day are advisory, and so are not settled.
    looks_ahead: bool = False

    def cleared_case(self, given: "Case") -> "Case":
        """Its results are keyed by this case's areas and intervals."""
        # Imported here, since `--help` needs no Polars.
        from edam_core.adequacy.generated_bids import with_generated_bids

        case = with_generated_bids(given)
        return resolve_name(self.case_rules)(case) if self.case_rules else case

    def settled_case(self, given: "Case") -> "Case":
        from edam_core.case.derived.resampling import trading_day

        case = self.cleared_case(given)
        return trading_day(case) if self.looks_ahead else case

    def select(self, passes: Collection[str] | None = None) -> tuple[Step, ...]:
        """The steps with these names, in running order; by default all."""
        if passes is None:
            return self.steps
        known = [step.name for step in self.steps]
        unknown = [name for name in passes if name not in known]
        if unknown or not passes:
            problem = f"has no pass {unknown[0]!r}" if unknown else "needs at least one pass"
            raise UsageError(f"the {self.name} design {problem}; choose from {', '.join(known)}")
        chosen = tuple(step for step in self.steps if step.name in passes)
        for step in chosen:
            if missing := [name for name in step.needs if name not in passes]:
                raise UsageError(f"{step.name} cannot run without {' and '.join(missing)}")
        return chosen
