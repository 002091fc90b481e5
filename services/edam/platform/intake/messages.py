"""The requests that the platform takes, and their replies."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, SkipValidation, model_validator

from edam.platform.intake.rows import Row, row_model
from edam_core.case.model import Header
from edam_core.case.tables.bids import CAPACITY_BIDS, ENERGY_BIDS, GHG_BIDS, SELF_SCHEDULES
from edam_core.messaging.protocol.channels import Request
from edam_core.messaging.protocol.messages import Id, Message, RunState

MOST_BIDS = 500
PAGE_ROWS = 1_000
BID_TABLES = (ENERGY_BIDS, SELF_SCHEDULES, CAPACITY_BIDS, GHG_BIDS)

# These models are made from the tables' declarations, where a type checker cannot follow.
if TYPE_CHECKING:
    EnergyRow = Row
    SelfScheduleRow = Row
    CapacityRow = Row
    GhgRow = Row
else:
    EnergyRow, SelfScheduleRow, CapacityRow, GhgRow = (row_model(t, "resource") for t in BID_TABLES)


class AboutRun(Request):
    run: Id


class NewRun(Request):
    run: Id
    """An id that the sender picks. The same request under the same id starts nothing more."""


class Submit(NewRun):
    """Clear, settle and audit a whole case."""

    case: Id
    """The key of the case's zip file in the bucket `edam_inputs`."""
    design: str = "edam"
    passes: tuple[str, ...] | None = None
    """Only these passes."""


class ListRuns(Request):
    """List the runs that changed most recently."""


class RunBrief(Message):
    run: str
    kind: str
    day: str | None
    status: str
    submitted: datetime


class RunList(Message):
    runs: tuple[RunBrief, ...]


class AboutDay(Request):
    day: Id
    """The day's id; its date is a good one."""


class OpenDay(AboutDay):
    """Open a trading day for reference data and bids."""

    header: Header
    """What `case.toml` holds: the date, time zone, intervals and settings."""
    design: str = "edam"


class TableSource(Request):
    """A table's rows: in the message, in the object store or in a run's results."""

    rows: list[dict[str, Any]] | None = None
    """Objects with the table's columns. Times are ISO 8601 with an offset."""
    object: Id | None = None
    """The key of a file in the bucket `edam_inputs`; it ends in `.csv` or `.parquet`."""
    from_run: Id | None = None
    """A finished requirements run, whose table of the same name is taken."""

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if sum(given is not None for given in (self.rows, self.object, self.from_run)) != 1:
            raise ValueError("give exactly one of rows, object and from_run")
        return self


class PutTable(AboutDay, TableSource):
    """Set one table of the day's network, resources or forecasts, in place of an earlier one."""

    id: Id
    """Tells this message from a repeat of it."""
    table: str


class TableReceipt(Message):
    table: str
    rows: int


class Bid(Row):
    """All that a resource bids for the day. It replaces an earlier bid; empty, it withdraws it."""

    resource: Id
    energy_bids: tuple[EnergyRow, ...] = ()
    self_schedules: tuple[SelfScheduleRow, ...] = ()
    capacity_bids: tuple[CapacityRow, ...] = ()
    ghg_bids: tuple[GhgRow, ...] = ()


class SubmitBids(AboutDay):
    """Bid for some of the sender's resources. Each bid is accepted or rejected by itself."""

    id: Id
    """Tells this message from a repeat of it."""
    bids: Annotated[list[SkipValidation[Bid]], Field(min_length=1, max_length=MOST_BIDS)]


class BidVerdict(Message):
    resource: str
    accepted: bool
    reasons: tuple[str, ...] = ()


class BidVerdicts(Message):
    """An accepted bid is stored, and stands until it is replaced."""

    bids: tuple[BidVerdict, ...]


class AboutBid(AboutDay):
    """Show the bid that stands for one of the sender's resources."""

    resource: Id


class StandingBid(BidVerdict):
    """It is no longer `accepted` if later reference data has made it break a rule."""

    bid: dict[str, Any]


class RunDay(AboutDay, NewRun):
    """Run the day on the reference data and bids as they stand."""


class Resettle(AboutDay, NewRun):
    """Recalculate the statement. A table that is given replaces the earlier one as a whole."""

    meters: TableSource | None = None
    derates: TableSource | None = None


class EstimateRequirements(AboutDay, NewRun):
    """Work out the day's imbalance reserve requirements from forecast history."""

    history: TableSource


class Dispatch(NewRun):
    """Run RTD for the next five minutes, and the FMM if it is due."""

    after: Id
    """The run for the five minutes before, or at midnight the day-ahead run."""
    forecasts: TableSource | None = None
    """Rows of `realtime_forecasts`; each replaces the forecast of its own five minutes."""
    within_seconds: Annotated[float, Field(gt=0, le=86_400)] = 240
    """A run that has not ended by then is late, and the last advisory dispatch is bound."""


class CloseMonth(NewRun):
    """Close the CRR balancing accounts over the latest results of these days."""

    days: Annotated[tuple[Id, ...], Field(min_length=1, max_length=31)]
    auction: TableSource | None = None
    """The `constraints` table of the month's auction, whose revenue joins the close."""


class DayRun(Message):
    state: RunState
    dropped: tuple[BidVerdict, ...] = ()
    """Bids that later reference data made break a rule; the first 100 are listed."""
    dropped_count: int = 0


class DayStatus(Message):
    day: str
    header: Header
    design: str
    gate: Literal["open", "closed"]
    tables: dict[str, int]
    """Rows in each reference table."""
    runs: tuple[RunBrief, ...]
    """Its market run and recalculations, oldest first."""


class GetResults(AboutDay):
    """Read a page of a result table: all of a public one, and the sender's rows of any other."""

    table: str
    """As in a results folder, such as `settlement/lines`."""
    advisory: bool = False
    """From the latest advisory RSE, not the market run."""
    offset: Annotated[int, Field(ge=0, lt=2**31)] = 0


class ResultsPage(Message):
    run: str
    """The run that it is from. If this changes between pages, start again."""
    rows: list[dict[str, Any]]
    next_offset: int | None
