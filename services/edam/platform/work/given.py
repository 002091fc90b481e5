"""The names under which intake gives objects to a run, and tasks look for them."""

from datetime import datetime

from pydantic import BaseModel

from edam_core.case.tables.realtime import FMM, RTD

CASE = "case"
SETTLEMENT = "settlement"
REPLACED = "replaced_settlement"
HISTORY = "history"
AUCTION = "auction"
# Real time: when the run is for, and each market as the runs before left it.
CLOCK = "clock"
EARLIER = {FMM: "earlier_fmm", RTD: "earlier_rtd"}


class Clock(BaseModel):
    step: int
    due: datetime
