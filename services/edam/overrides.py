"""Settings given for one run, in place of the case's own."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from edam_core.case.faults import Fault, InputError
from edam_core.case.model import Case
from edam_core.case.settings import Settings


def changed_case(case: Case, changes: Mapping[str, Any], source: str) -> Case:
    """Faults are reported against `source`, which says where the changes came from."""
    known = [f"{part}.{name}" for part, names in Settings().model_dump().items() for name in names]
    faults = [Fault(source, None, key, _unknown(key, known)) for key in changes if key not in known]
    try:
        case = case.with_settings({key: changes[key] for key in changes if key in known})
    except ValidationError as error:
        places = ((".".join(map(str, e["loc"][:2])), e["msg"]) for e in error.errors())
        faults += [Fault(source, None, key, message) for key, message in places]
    if faults:
        raise InputError(faults)
    return case


def _unknown(key: str, known: list[str]) -> str:
    close = [name for name in known if name.endswith(f".{key}")] or get_close_matches(key, known)
    return "there is no such setting" + (f"; did you mean {close[0]}?" if close else "")
