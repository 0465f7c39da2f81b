"""The route that gives metrics to Prometheus."""

from collections.abc import Iterator
from typing import get_args

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse

from api.http.common import Service
from daq.bus.wire import State

root_router = APIRouter(tags=["station"])

_COUNTERS = {
    "read": ("daq_samples_read", "Samples that were read."),
    "stored": ("daq_samples_stored", "Samples that are committed."),
    "rejected": ("daq_frames_rejected", "Damaged frames."),
}
_GAUGES = {
    "waiting": ("daq_samples_waiting", "Samples in an outbox."),
    "missing": ("daq_samples_missing", "Numbered samples that are neither stored nor waiting."),
}


@root_router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Service) -> PlainTextResponse:
    """Each instrument's counts and state, in Prometheus's text format."""
    from prometheus_client import PROCESS_COLLECTOR, Metric, generate_latest
    from prometheus_client.core import CounterMetricFamily as Counter
    from prometheus_client.core import GaugeMetricFamily as Gauge

    views, labels = service.instruments.list_views(), ["station", "instrument"]

    class MetricCollector:
        """Gives the current metrics, in the form that `prometheus_client` asks for."""

        def collect(self) -> Iterator[Metric]:
            for kind, counts in ((Counter, _COUNTERS), (Gauge, _GAUGES)):
                for count, (name, meaning) in counts.items():
                    family = kind(name, meaning, labels=labels)
                    for view in views:
                        family.add_metric([view.station, view.id], getattr(view, count))
                    yield family
            states = Gauge("daq_instrument_state", "1 for its state.", labels=[*labels, "state"])
            alarms = Gauge("daq_instrument_alarm", "1 while delivery is at risk.", labels=labels)
            for view in views:
                alarms.add_metric([view.station, view.id], bool(view.alarm))
                for state in get_args(State):
                    states.add_metric([view.station, view.id, state], view.state == state)
            yield from (states, alarms)
            collector = service.collector
            yield Counter("daq_messages_malformed", "Skipped MQTT messages.", collector.malformed)
            yield Counter("daq_batches_repeated", "Batches that came again.", collector.repeated)
            yield from PROCESS_COLLECTOR.collect()

    return PlainTextResponse(
        generate_latest(MetricCollector()), media_type="text/plain; version=0.0.4"
    )
