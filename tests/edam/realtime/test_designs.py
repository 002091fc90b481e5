from edam.ifm import service as ifm
from edam.realtime.service import play
from edam_core.case.designs import FIFTEEN_MINUTE, case_under
from edam_core.results.run import Run
from tests.clearing import close
from tests.markets import Market
from tests.realtime import Played, forecast, ramp


def test_a_design_with_one_area_and_its_own_intervals_pools_the_real_time_tables():
    market = Market(minutes=30).bus("X", area="X").bus("Y", area="Y")
    market.unit("G", 300, 20, at="X").load(100, at="Y")
    market.add("realtime_transfers", realtime_transfer="T", from_area="X", to_area="Y", limit_mw=5)
    forecast(ramp(ramp(market, "fru", 20, area="X"), "fru", 40, area="Y"), "load_Y", 130, minute=20)
    day_ahead = {"ifm": ifm.run(case_under(FIFTEEN_MINUTE, market.case()), {})}
    rtd = Played(play(Run(market.case(), FIFTEEN_MINUTE, day_ahead))).rtd
    assert rtd.schedule("G") == close([100] * 4 + [130] * 2)
    assert rtd.schedule("G", "fru_mw") == close([20 + 40] * 6)
