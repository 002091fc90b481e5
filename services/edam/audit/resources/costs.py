"""The bid cost of a schedule (DAME 3.4), in $ for each interval."""

import numpy as np

from edam.audit.arrays import ratio
from edam.audit.resources.commitment import PublishedCommitment
from edam.audit.resources.offers import Offers
from edam.audit.resources.schedule import Schedule
from edam_core.arrays import Floats
from edam_core.case.tables.resources import PUMPS, TRANSITIONS


def commitment_costs(commitment: PublishedCommitment, offers: Offers) -> dict[str, Floats]:
    fleet = commitment.fleet
    hot = fleet.column("start_cost")
    # Mitigation lowers the colder starts in the same proportion as the hot one.
    kept = np.where(hot > 0, ratio(offers.start_cost, hot), 1.0)
    starts = commitment.starts * commitment.of_tier("start_cost", hot) * kept
    moves = commitment.of_move(fleet.case[TRANSITIONS]["cost"].to_numpy())
    running = commitment.online * offers.min_load_cost * fleet.case.horizon.hours
    return {"start_cost": starts + moves, "min_load_cost": running}


def bid_costs(schedule: Schedule, offers: Offers) -> dict[str, Floats]:
    fleet, hours = schedule.fleet, schedule.fleet.case.horizon.hours
    pumped = schedule.pumping * schedule.energy * fleet.column("pump_price", table=PUMPS)
    energy = schedule.running * offers.energy.cost(schedule.energy) + pumped
    awards = [offers.capacity[product].curve.cost(mw) for product, mw in schedule.awards.items()]
    return {
        **commitment_costs(schedule.commitment, offers),
        "energy_cost": energy * hours,
        "award_cost": np.sum(awards, axis=0) * hours,
    }
