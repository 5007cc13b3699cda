"""Run the live checks over past samples, as if each had arrived when it was taken."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, tzinfo

from tameike.records.alerts import Alert, Finding
from tameike.records.joining import join
from tameike.records.readings import Moment, all_calibrated, derive
from tameike.records.samples import Observation
from tameike.site import Pond
from tameike.site.cadence import steps_s
from tameike_gateway.watch.latches import Key
from tameike_gateway.watch.pond import PondWatch


def replay(
    pond: Pond,
    zone: tzinfo,
    observations: Sequence[Observation],
    far_rain_mm: Mapping[date, float] | None = None,
) -> tuple[list[Alert], list[Moment]]:
    """The alerts, and each reading with the flags that it has in the end."""
    watch = PondWatch(pond, zone)
    watch.release.far_rain_mm = far_rain_mm or {}
    alerts: list[Alert] = []
    open_at: dict[Key, int] = {}
    active, settled = watch.latches.active, dict[Key, Finding]()

    def settle() -> None:
        nonlocal settled
        if active == settled:
            return
        settled = dict(active)
        for key in open_at.keys() & active.keys():  # a question may have become critical
            alerts[open_at[key]] = Alert(open_at[key], pond.id, active[key])
        for key in open_at.keys() - active.keys():
            index = open_at.pop(key)
            alerts[index] = replace(alerts[index], closed=watch.latches.cleared_at[key])
        for key in sorted(active.keys() - open_at.keys()):
            open_at[key] = len(alerts)
            alerts.append(Alert(len(alerts), pond.id, active[key]))

    observations = all_calibrated(pond, observations)
    moments, heard = [], dict[str, int]()
    soonest_silence_s = pond.alerts.silence_s(0)
    for t, values, here in join(pond, _with_steps(observations), past_only=True):
        for node, when in heard.items():
            if t - when > soonest_silence_s and t - when > watch.silence_s(node):
                watch.check_silence(node, when, max(when + watch.silence_s(node), watch.last_t))
                settle()
        for one in here:
            heard[one.node] = t
            if ("node_silent", one.node) in open_at:
                watch.check_silence(one.node, t, t)
        moments.append(Moment(derive(pond, t, values), here))
        watch.take(moments[-1])
        settle()
    return alerts, [Moment(watch.checker.flagged(one), one.here) for one in moments]


def _with_steps(observations: Sequence[Observation]) -> Sequence[Observation]:
    """A source's pace is taken as known from its first sample on."""
    times: dict[str, dict[int, None]] = {}
    for one in observations:
        times.setdefault(one.node, {})[one.t] = None
    steps = {node: dict(zip(own, steps_s(list(own)), strict=True)) for node, own in times.items()}
    return [
        one._replace(step_s=step_s) if (step_s := steps[one.node][one.t]) else one
        for one in observations
    ]
