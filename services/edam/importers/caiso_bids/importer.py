"""From a report and the assumptions to a case."""

from pathlib import Path

from edam.importers.assumptions import Assumptions
from edam.importers.caiso_bids.builder import AREA, NODE, Builder
from edam.importers.caiso_bids.demand import add_demand
from edam.importers.caiso_bids.generators import SIZES, add_generators
from edam.importers.caiso_bids.interties import add_interties
from edam.importers.caiso_bids.report import Type, read_bids
from edam.importers.caiso_bids.storage import add_storage, is_storage
from edam.importers.imported import Imported
from edam.importers.oasis import TIME_ZONE
from edam_core.case.faults import file_error
from edam_core.case.model import Header
from edam_core.case.settings import Settings
from edam_core.case.time.horizon import Horizon
from edam_core.products import RELIABILITY_CAPACITY, SERVICES

ASSUMPTIONS = Path(__file__).with_name("assumptions.csv")

_RULES = {"solver.storage_modes": "where_needed", "bids.pro_rata": True}


def import_caiso_bids(path: Path, assumptions: Path | None = None) -> Imported:
    known = {"size": SIZES, "service": [service.value for service in SERVICES]}
    assumed = Assumptions.read(ASSUMPTIONS, assumptions, known)
    report = read_bids(path)
    case = Builder(assumed, Horizon.of_day(report.day, TIME_ZONE, 60).starts.to_list())
    case.add("buses", bus=NODE, area=AREA)

    active = [bidder for bidder in report.bidders if bidder.hours]
    generators, ties, loads = ([b for b in active if b.type is kind] for kind in Type)
    if not loads:
        raise file_error(
            path.name, "has no load that bids or self-schedules, so nothing would clear"
        )
    add_generators(case, [bidder for bidder in generators if not is_storage(bidder)])
    add_storage(case, [bidder for bidder in generators if is_storage(bidder)])
    add_interties(case, ties)
    add_demand(case, loads, [*generators, *ties])
    idle = len(report.bidders) - len(active)
    case.note(idle, f"Resources that bid and schedule nothing are left out: {idle:,}.")
    case.notes.append(
        "A generator with no RUC bid offers all its energy bid as reliability capacity, at "
        f"${assumed['reliability_price']:g}/MW."
    )

    header = Header(
        name=f"CAISO's public bids for {report.day}",
        trading_date=report.day,
        time_zone=TIME_ZONE,
        settings=_settings(case),
    )
    return Imported.of(header, case.tables(), [*case.notes, *report.notes, *assumed.changed])


def _settings(case: Builder) -> Settings:
    """CAISO accepted these bids, so a limit that they pass was wider on the day."""
    usual, energy = Settings(), [row["price"] for row in case.rows["energy_bids"]]
    services, reliability = [usual.bids.service_cap], [usual.bids.reliability_cap]
    for row in case.rows["capacity_bids"]:
        prices = reliability if row["product"] in RELIABILITY_CAPACITY else services
        prices += [row["price"], row.get("mileage_price", 0.0)]
    needed = {
        "energy_floor": min([usual.bids.energy_floor, *energy]),
        "energy_cap": max([usual.bids.energy_cap, *energy]),
        "service_cap": max(services),
        "reliability_cap": max(reliability),
    }
    wider = {f"bids.{name}": at for name, at in needed.items() if at != getattr(usual.bids, name)}
    case.notes += [f"The setting {key} is {at:g}, to admit a bid." for key, at in wider.items()]
    if (scale := needed["energy_cap"] / usual.bids.energy_cap) > 1:
        case.notes.append("The penalties and the shortage price rise in step with the energy cap.")
        wider |= {f"penalties.{name}": scale * at for name, at in usual.penalties}
        wider["pricing.shortage"] = scale * usual.pricing.shortage
    return usual.changed(wider | _RULES)
