"""The variations under which a study runs each case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from edam.designs.registry import design_named
from edam_core.case.checks.validation import validate
from edam_core.case.model import Case
from edam_core.case.reading.overrides import with_overrides
from edam_core.case.spelling import did_you_mean
from edam_core.case.tables import CASE_TABLES
from edam_core.usage import UsageError

DESIGN = "design"
_WITH, _WITHOUT = "with", "without"


@dataclass(frozen=True)
class Choice:
    """One value of one thing that varies: the design, a setting, or tables to do without."""

    key: str
    value: str
    tables: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.value} {self.key}" if self.tables else f"{self.key}={self.value}"


@dataclass(frozen=True)
class Scenario:
    design: str
    choices: tuple[Choice, ...]

    @property
    def name(self) -> str:
        return ", ".join(map(str, self.choices)) or "base"

    def applied(self, case: Case) -> Case:
        """Raises InputError if what results is not a valid case."""
        dropped = {name for c in self.choices if c.value == _WITHOUT for name in c.tables}
        if dropped:
            case = replace(case, tables={n: t for n, t in case.tables.items() if n not in dropped})
            validate(case)
        return with_overrides(case, (str(c) for c in self.choices if _is_setting(c)))


def scenarios(design: str, varied: Sequence[str], without: Sequence[str]) -> list[Scenario]:
    """Every combination of the values of `--vary KEY=A,B` and of `--without TABLE,TABLE`."""
    axes = [*map(_values, varied), *map(_presence, without)]
    keys = [axis[0].key for axis in axes]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise UsageError(f"{repeated[0]} is varied twice")
    return [
        Scenario(design_named(next(_designs(choices), design)).name, choices)
        for choices in product(*axes)
    ]


def _values(option: str) -> list[Choice]:
    key, _, listed = option.partition("=")
    values = [value.strip() for value in listed.split(",")]
    if len(values) < 2 or len(set(values)) < len(values):
        raise UsageError(f"--vary {option} needs KEY=A,B with two or more different values")
    return [Choice(key.strip().removeprefix("settings."), value) for value in values]


def _presence(option: str) -> list[Choice]:
    tables = tuple(name.strip() for name in option.split(","))
    for name in tables:
        if name not in CASE_TABLES:
            raise UsageError(
                f"--without: no table is {name!r}{did_you_mean(name, list(CASE_TABLES))}"
            )
    return [Choice(tables[0], value, tables) for value in (_WITH, _WITHOUT)]


def _designs(choices: Sequence[Choice]) -> Iterator[str]:
    return (choice.value for choice in choices if choice.key == DESIGN)


def _is_setting(choice: Choice) -> bool:
    return not choice.tables and choice.key != DESIGN
