"""Prometheus metrics. No label holds a run, resource or account, so their number is bounded."""

from collections.abc import Iterator, Sequence

from prometheus_client import REGISTRY, Counter, Gauge, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from edam_core.messaging.protocol.messages import Indicator
from edam_core.messaging.protocol.work import WorkOutput

# `worker` rather than `service`, which the Prometheus operator sets on every target.
_WORKER = ["worker"]
_STEP = ["worker", "step"]

READY = Gauge("edam_ready", "1 while the service is taking work.", _WORKER)
REDELIVERIES = Counter("edam_redeliveries", "Messages that were delivered again.", _WORKER)
FAILURES = Counter("edam_handler_failures", "Deliveries whose handler failed.", _WORKER)
DEAD_LETTERS = Counter("edam_dead_letters", "Messages that were given up on.", _WORKER)
QUEUE_DEPTH = Gauge("edam_queue_depth", "Messages in a service's queue.", ["queue", "state"])
RUNS = Counter("edam_runs", "Runs that ended.", ["status"])
STEPS = Counter("edam_steps", "Steps that ended.", [*_STEP, "status"])
STEP_SECONDS = Histogram(
    "edam_step_seconds",
    "Time that steps took.",
    _STEP,
    buckets=(0.1, 0.3, 1, 3, 10, 30, 60, 120, 300, 600, 1800),
)
_FIGURES = {
    "gap": Gauge("edam_step_gap", "Gap of the last solve.", _STEP),
    "variables": Gauge("edam_model_variables", "Variables of the last model.", _STEP),
    "rows": Gauge("edam_model_rows", "Rows of the last model.", _STEP),
}
REQUESTS = Counter("edam_requests", "Requests, by how they ended.", ["request", "outcome"])
REQUEST_SECONDS = Histogram("edam_request_seconds", "Time to answer requests.", ["request"])
BIDS = Counter("edam_bids", "Bids received.", ["outcome"])


def expect_step(service: str, step: str) -> None:
    """Start a step's series at zero, as `increase` cannot see a series appear."""
    STEP_SECONDS.labels(service, step)
    for status in ("optimal", "time_limit", "unproven", "failed"):
        STEPS.labels(service, step, status)


def step_ended(service: str, step: str, seconds: float, product: WorkOutput) -> None:
    status = "failed" if product.error else product.figures.get("status", "optimal")
    STEPS.labels(service, step, status).inc()
    STEP_SECONDS.labels(service, step).observe(seconds)
    if product.figures.get("variables"):
        for name, gauge in _FIGURES.items():
            gauge.labels(service, step).set(float(product.figures[name]))


class _Market(Collector):
    """Gauges of the latest results. They are stored, so that every replica shows the same."""

    indicators: Sequence[Indicator] = ()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for indicator in self.indicators:
            family = GaugeMetricFamily(indicator.name, indicator.doc)
            for reading in indicator.readings:
                family.add_sample(indicator.name, reading.labels, reading.value)
            yield family


MARKET = _Market()
REGISTRY.register(MARKET)
