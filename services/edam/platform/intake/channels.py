"""Every request that the platform takes. Subjects, permissions and AsyncAPI all come from here."""

from typing import Any

from edam.platform.intake import messages as m
from edam_core.messaging.protocol.channels import Channel
from edam_core.messaging.protocol.messages import RunState

SUBMIT = Channel("runs.submit", "Clear, settle and audit a whole case.", m.Submit, RunState)
STATUS = Channel("runs.status", "Give a run's state.", m.AboutRun, RunState)
LIST_RUNS = Channel("runs.list", "List the latest runs.", m.ListRuns, m.RunList)
CANCEL = Channel("runs.cancel", "Stop a run and end its solves.", m.AboutRun, RunState)
RESUME = Channel(
    "runs.resume", "Carry on a failed or cancelled run from its last pass.", m.AboutRun, RunState
)
OPEN_DAY = Channel("days.open", "Open a trading day.", m.OpenDay, m.DayStatus)
DAY_STATUS = Channel("days.status", "Give a day's state.", m.AboutDay, m.DayStatus)
PUT_TABLE = Channel(
    "days.table", "Set a table of network, resources or forecasts.", m.PutTable, m.TableReceipt
)
ESTIMATE_REQUIREMENTS = Channel(
    "days.requirements",
    "Estimate imbalance reserve requirements.",
    m.EstimateRequirements,
    RunState,
)
ADVISE = Channel("days.advise", "Run an advisory RSE on the bids so far.", m.RunDay, m.DayRun)
CLOSE_GATE = Channel(
    "days.close", "Close the gate; later bids are refused.", m.AboutDay, m.DayStatus
)
RUN_DAY = Channel("days.run", "Clear and settle the day.", m.RunDay, m.DayRun)
RESETTLE = Channel(
    "days.resettle", "Take meter data and derates, and resettle.", m.Resettle, m.DayRun
)
DISPATCH = Channel(
    "realtime.dispatch", "Take forecasts, and bind the next five minutes.", m.Dispatch, RunState
)
CLOSE_MONTH = Channel("crr.close", "Close a CRR month.", m.CloseMonth, RunState)

SUBMIT_BIDS = Channel("bids.submit", "Bid.", m.SubmitBids, m.BidVerdicts, personal=True)
SHOW_BID = Channel("bids.show", "Give a standing bid.", m.AboutBid, m.StandingBid, personal=True)
GET_RESULTS = Channel(
    "results.get", "Give prices, awards or a statement.", m.GetResults, m.ResultsPage, personal=True
)

CHANNELS: list[Channel[Any, Any]] = [c for c in globals().values() if isinstance(c, Channel)]
