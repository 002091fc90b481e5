"""Settings changed on the command line."""

from collections.abc import Iterable
from dataclasses import replace

from edam_core.case.checks.validation import validate
from edam_core.case.faults import Fault, raise_any
from edam_core.case.model import Case
from edam_core.case.parsing.entries import Entries, build, flattened
from edam_core.case.settings import Settings

_OPTION = "--set"


def with_overrides(case: Case, assignments: Iterable[str]) -> Case:
    """The case with settings such as `solver.gap=0.01`. It is validated again if any is given."""
    changes, faults = {}, []
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if equals:
            changes[key.strip().removeprefix("settings.")] = value.strip()
        else:
            faults.append(Fault(_OPTION, None, None, f"'{assignment}' is not KEY=VALUE"))
    stated = dict(flattened(case.settings.model_dump(exclude_unset=True)))
    entries = Entries(_OPTION, {**stated, **changes})
    settings, problems = build(Settings, entries)
    raise_any([*faults, *(entries.fault(key, problem) for key, problem in problems.items())])
    if not changes:
        return case
    changed = replace(case, header=case.header.model_copy(update={"settings": settings}))
    validate(changed)
    return changed
