"""The auditor's own reading of a case, which starts from the tables as they were given."""

from edam.audit.inputs.axes import Axis
from edam.audit.inputs.case import Inputs
from edam.audit.inputs.horizon import START, Horizon
from edam.audit.inputs.limits import load_forecast, operating_range, stated_limit

__all__ = ["START", "Axis", "Horizon", "Inputs", "load_forecast", "operating_range", "stated_limit"]
