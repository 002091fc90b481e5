"""A case together with what its passes gave."""

from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict

from edam_core.case.model import Case
from edam_core.design import Design
from edam_core.results.passes import PassResult


class Verdict(BaseModel):
    """The `audit` entry of `summary.json`."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    passed: bool
    """The auditor finished and found nothing wrong."""
    violations: tuple[str, ...] = ()
    """What it found, one line each."""


@dataclass(frozen=True)
class Run:
    case: Case
    design: Design
    passes: Mapping[str, PassResult]
    # None until the run has been audited.
    audit: Verdict | None = None
