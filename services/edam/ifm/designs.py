"""The market passes of the designs before EDAM."""

from edam.designs.common import tables
from edam.designs.cooptimized.market import CooptimizedMarket
from edam.designs.fifteen_minute.market import FifteenMinuteMarket
from edam.designs.three_pass.market import FirstMarket, LastMarket
from edam_core.case.model import Case
from edam_core.clearing.inheritance import unchanged_trial
from edam_core.results.passes import Earlier, PassResult, Progress


def cooptimized(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", tables.COOPTIMIZED_TABLES)
    return trial or CooptimizedMarket(case, earlier).clear(progress)


def first_market(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", tables.THREE_PASS_TABLES)
    return trial or FirstMarket(case, earlier).clear(progress)


def last_market(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    return LastMarket(case, earlier).clear(progress)


def fifteen_minute(case: Case, earlier: Earlier, progress: Progress) -> PassResult:
    trial = unchanged_trial(earlier, "mpm_ifm", tables.FIFTEEN_MINUTE_TABLES)
    return trial or FifteenMinuteMarket(case, earlier).clear(progress)
