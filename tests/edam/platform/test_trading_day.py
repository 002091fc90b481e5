"""A trading day as messages, on a platform without permissions."""

import asyncio
import uuid

import pytest

from edam.platform.intake import channels, messages
from edam_core.messaging.connection.requests import ask
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.channels import RefusalError
from edam_core.messaging.protocol.messages import DayEvent
from tests.helpers.platform.days import forecast_history, small_market
from tests.helpers.platform.rig import until

pytestmark = pytest.mark.filterwarnings("ignore:Pydantic serializer warnings")


class Day:
    def __init__(self, platform, name):
        self.platform, self.name = platform, name
        platform.open_day(name, small_market().case())

    def ask(self, channel, sender="", **fields):
        return self.platform.ask(channel, sender, day=self.name, **fields)

    def put(self, table, **source):
        return self.ask(channels.PUT_TABLE, id=uuid.uuid4().hex, table=table, **source)

    def bid(self, sender, *bids, id=None):
        return self.ask(
            channels.SUBMIT_BIDS, sender, id=id or uuid.uuid4().hex, bids=list(bids)
        ).bids

    def bid_all(self):
        city = {"resource": "city", "self_schedules": [{"mw": 150}]}
        self.bid("north", energy("hydro", 20))
        self.bid(
            "south", energy("gas", 50) | {"capacity_bids": [{"product": "rcu", "mw": 100}]}, city
        )

    def refused(self, channel, sender="", **fields):
        with pytest.raises(RefusalError) as caught:
            self.ask(channel, sender, **fields)
        problem = caught.value.problem
        return " ".join((problem.code, problem.message, *problem.faults))

    def events(self):
        subject = subjects.day_events(subjects.token(self.name))
        return [each.event for each in self.platform.stored(subjects.EVENTS, subject, DayEvent)]


@pytest.fixture
def day(platform, request):
    return Day(platform, request.node.name[:90])


def energy(resource, price, to_mw=300):
    return {"resource": resource, "energy_bids": [{"to_mw": to_mw, "price": price}]}


def test_each_bid_is_judged_by_itself_with_reasons(day):
    late_hour = {
        "resource": "city",
        "self_schedules": [{"mw": 1, "interval_start": "2027-01-01T00:00Z"}],
    }
    verdicts = day.bid(
        "south", energy("hydro", 1), energy("nobody", 1), energy("gas", 45), late_hour
    )
    assert [verdict.accepted for verdict in verdicts] == [False, False, True, False]
    assert verdicts[0].reasons == verdicts[1].reasons
    assert verdicts[3].reasons[0].startswith("self_schedules, row 1, column interval_start")

    falling = {
        "resource": "gas",
        "energy_bids": [{"to_mw": 9, "price": 30}, {"to_mw": 99, "price": 20}],
    }
    for bid, reason in [
        (energy("gas", 1001), "energy_bids, row 1, column price"),
        (falling, "energy_bids, row 2, column price"),
        (
            energy("gas", "cheap"),
            "energy_bids, row 1, column price: Input should be a valid number",
        ),
        ({"resource": "gas", "enrgy_bids": []}, "enrgy_bids: Extra inputs are not permitted"),
        ({"resource": "gas", "self_schedules": [{"mw": 301}]}, "self_schedules, row 1, column mw"),
        (7, "bid: Input should be a valid dictionary"),
    ]:
        (verdict,) = day.bid("south", bid)
        assert not verdict.accepted
        assert verdict.reasons[0].startswith(reason)
    assert day.ask(channels.SHOW_BID, "south", resource="gas").bid == energy("gas", 45)


def test_a_repeated_message_keeps_its_place_and_its_answer(day):
    day.bid("south", energy("gas", 40), id="first")
    day.bid("south", energy("gas", 41))
    day.ask(channels.CLOSE_GATE)
    assert day.bid("south", energy("gas", 40), id="first")[0].accepted
    late = day.refused(channels.SUBMIT_BIDS, "south", id="late", bids=[energy("gas", 42)])
    assert late.startswith("gate_closed")
    assert day.ask(channels.SHOW_BID, "south", resource="gas").bid == energy("gas", 41)


def test_a_bid_that_races_the_gate_counts_if_and_only_if_it_was_accepted(day):
    names = [f"unit{n}" for n in range(12)]
    day.put("resources", rows=[{"resource": name, "node": "A", "max_mw": 300} for name in names])

    async def race(client):
        async def bid(name):
            request = messages.SubmitBids(day=day.name, id=name, bids=[energy(name, 10)])
            return await ask(client.bus, channels.SUBMIT_BIDS, request, name)

        await bid(names[0])
        racing = [asyncio.ensure_future(bid(name)) for name in names[1:]]
        await asyncio.wait(racing, return_when=asyncio.FIRST_COMPLETED)
        await ask(client.bus, channels.CLOSE_GATE, messages.AboutDay(day=day.name))
        return await asyncio.gather(*racing, return_exceptions=True)

    for name, answer in zip(names[1:], day.platform.do(race), strict=True):
        if isinstance(answer, RefusalError):
            assert answer.problem.code == "gate_closed"
            assert day.refused(channels.SHOW_BID, name, resource=name).startswith("not_found")
        else:
            assert day.ask(channels.SHOW_BID, name, resource=name).accepted


def test_wrong_reference_data_is_refused_by_row_and_column(day):
    def refused(table, **source):
        return day.refused(channels.PUT_TABLE, id="x", table=table, **source)

    assert "did you mean 'branches'" in refused("branchs", rows=[])
    assert "coordinators' bids" in refused("energy_bids", rows=[])
    assert "buses, row 2, column aria" in refused(
        "buses", rows=[{"bus": 1}, {"bus": 2, "aria": "X"}]
    )
    assert "row 1, column mw" in refused("demand_forecasts", rows=[{"resource": "city", "mw": -1}])
    assert refused("buses", object="absent.csv").startswith("not_found")
    other = small_market().case().header.model_copy(update={"intervals": 3})
    assert day.refused(channels.OPEN_DAY, header=other).startswith("conflict")

    day.put("crrs", rows=[{"crr": "r", "holder": "h", "source": "A", "sink": "Z", "mw": 1}])
    assert "crrs, row 1, column sink" in day.refused(channels.ADVISE, run="never")


def test_requirements_are_estimated_from_an_uploaded_file_and_taken_into_the_day(day):
    history = forecast_history()
    lines = [",".join(history[0]), *(",".join(map(str, row.values())) for row in history)]

    async def upload(client):
        bucket = await client.bus.jetstream.object_store(subjects.INPUTS)
        await bucket.put("history.csv", "\n".join(lines))

    day.platform.do(upload)
    day.ask(channels.ESTIMATE_REQUIREMENTS, run="estimate", history={"object": "history.csv"})
    estimated = (
        day.platform.fetch("estimate").passes["requirements"].tables["imbalance_requirements"]
    )
    # One error in 21 is 10 MW, each way, on a load of 150 MW. The day's is 155 and 165 MW.
    assert estimated["mw"].to_list() == pytest.approx([10.33, 11] * 2, abs=0.1)
    assert day.put("imbalance_requirements", from_run="estimate").rows == 4


def test_a_day_is_advised_run_once_resettled_and_closed(day):
    platform = day.platform
    day.bid_all()
    day.ask(channels.ADVISE, run="advice")
    platform.wait("advice")
    tested = day.ask(channels.GET_RESULTS, "north", table="rse/sufficiency", advisory=True).rows
    assert [row["interval_start"][11:] for row in tested] == ["00:00:00-07:00", "01:00:00-07:00"]
    assert "no market results" in day.refused(channels.GET_RESULTS, "north", table="ifm/prices")
    assert "still open" in day.refused(channels.RUN_DAY, run="early")

    day.ask(channels.CLOSE_GATE)
    platform.gate("flop", "rse").order("refuse")
    day.ask(channels.RUN_DAY, run="flop")
    platform.wait("flop")
    first = day.ask(channels.RUN_DAY, run="market")
    assert day.ask(channels.RUN_DAY, run="market").state.submitted == first.state.submitted
    assert "already has run 'market'" in day.refused(channels.RUN_DAY, run="second")
    assert "has taken" in day.refused(channels.PUT_TABLE, id="x", table="buses", rows=[])
    with pytest.raises(RefusalError, match="has replaced it"):
        platform.do(lambda client: client.resume("flop"))
    market = platform.fetch("market")
    assert market.passes["ifm"].summary.objective == pytest.approx(2 * (100 * 20 + 50 * 50))

    assert "meters, row 1" in day.refused(
        channels.RESETTLE, run="misread", meters={"rows": [{"resource": "town", "mw": 1}]}
    )
    for _ in range(2):
        day.ask(
            channels.RESETTLE, run="metered", meters={"rows": [{"resource": "city", "mw": 170}]}
        )
    resettled = platform.fetch("metered")
    assert resettled.audit.passed
    assert resettled.passes["settlement"].tables["versions"]["status"].to_list() == [
        "initial",
        "metered",
    ]
    assert not platform.gate("metered", "ifm").starts()
    assert day.ask(channels.GET_RESULTS, "south", table="settlement/statements").run == "metered"
    assert [run.run for run in day.ask(channels.DAY_STATUS).runs] == ["flop", "market", "metered"]

    platform.ask(channels.CLOSE_MONTH, run="month", days=[day.name])
    closed = platform.fetch("month").passes["crr_close"].tables["lines"]
    # The line earns $30 on 100 MW for two hours, and the right takes 40 MW of it.
    assert closed.filter(account="south")["amount"].to_list() == [-2 * 30 * (100 - 40)]
    published = ["opened", "advisory_published", "gate_closed", *["results_published"] * 2]
    until(lambda: sorted(day.events()) == sorted(published))


def test_a_bid_that_later_reference_data_undercuts_is_dropped_and_named(day):
    day.bid_all()
    day.put("certifications", rows=[{"resource": "gas", "product": "rcu", "mw": 10}])
    assert not day.ask(channels.SHOW_BID, "south", resource="gas").accepted
    reply = day.ask(channels.ADVISE, run="undercut")
    assert ([verdict.resource for verdict in reply.dropped], reply.dropped_count) == (["gas"], 1)
    assert day.platform.fetch("undercut").case.tables["energy_bids"]["resource"].to_list() == [
        "hydro"
    ]
