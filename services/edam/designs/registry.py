"""Market designs: which passes run, in which service, and on whose results."""

from collections.abc import Collection
from dataclasses import dataclass

from edam.usage import UsageError


@dataclass(frozen=True)
class Step:
    """One pass. `entry` is its function as `module:name`, imported only where it runs."""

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


EDAM = Design(
    "edam",
    (
        Step("rse", "rse", "edam.rse.service:run"),
        Step("ghg_reference", "ghg_reference", "edam.ghg_reference.service:run", uses=("rse",)),
        Step("mpm_ifm", "mpm", "edam.mpm.service:before_ifm", uses=("rse", "ghg_reference")),
        Step("ifm", "ifm", "edam.ifm.service:run", uses=("rse", "ghg_reference", "mpm_ifm")),
        Step("mpm_ruc", "mpm", "edam.mpm.service:before_ruc", ("ifm",), ("rse", "mpm_ifm")),
        Step("ruc", "ruc", "edam.ruc.service:run", ("ifm",), ("rse", "mpm_ifm", "mpm_ruc")),
        Step("crr", "crr", "edam.crr.service:run", ("ifm",)),
        Step(
            "settlement",
            "settlement",
            "edam.settlement.service:run",
            ("ifm",),
            ("rse", "mpm_ifm", "ruc", "crr"),
        ),
    ),
)


def _one_area(name: str, *markets: Step) -> Design:
    """A design before EDAM: a trial for mitigation, its market passes, CRRs and settlement."""
    function = name.replace("-", "_")
    return Design(
        name,
        (
            Step("mpm_ifm", "mpm", f"edam.designs.common.mitigation:{function}"),
            *markets,
            Step("crr", "crr", f"edam.crr.designs:{function}", ("ifm",)),
            Step(
                "settlement",
                "settlement",
                f"edam.designs.{function}.charges:run",
                ("ifm",),
                ("mpm_ifm", "crr"),
            ),
        ),
    )


COOPTIMIZED = _one_area(
    "cooptimized", Step("ifm", "ifm", "edam.ifm.designs:cooptimized", uses=("mpm_ifm",))
)
THREE_PASS = _one_area(
    "three-pass",
    Step("first_market", "ifm", "edam.ifm.designs:first_market", uses=("mpm_ifm",)),
    Step("ifm", "ifm", "edam.ifm.designs:last_market", ("first_market",), ("mpm_ifm",)),
)
FIFTEEN_MINUTE = _one_area(
    "fifteen-minute", Step("ifm", "ifm", "edam.ifm.designs:fifteen_minute", uses=("mpm_ifm",))
)

DESIGNS = {design.name: design for design in (EDAM, COOPTIMIZED, THREE_PASS, FIFTEEN_MINUTE)}


def design_named(name: str) -> Design:
    if name not in DESIGNS:
        raise UsageError(f"there is no design {name!r}; choose from {', '.join(DESIGNS)}")
    return DESIGNS[name]
