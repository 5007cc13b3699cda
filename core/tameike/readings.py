"""A reading: a pond's state at one time, computed from the samples of all its nodes."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from tameike import hydraulics
from tameike.samples import MEASUREMENTS, Measured, Observation
from tameike.site import Pond

# How far in time a measurement may be carried to a reading that lacks it.
REACH_S = {"pond_kpa": 1800, "air_kpa": 3600, "channel_m": 600, "power_w": 600}
MAX_REACH_S = max(REACH_S.values())


class Reading(NamedTuple):
    t: int
    depth_m: float | None
    storage_m3: float | None
    flow_m3s: float | None
    head_loss_m: float | None
    net_head_m: float | None
    expected_w: float | None
    power_w: float | None


def derive(pond: Pond, t: int, values: Measured) -> Reading:
    """All that follows from one set of measurements. What does not follow is None."""
    depth = _depth_m(pond, values)
    storage = flow = loss = head = expected = None
    if depth is not None:
        storage = pond.storage_m3(depth)
    if values.channel_m is not None and pond.rating is not None:
        flow = pond.rating.flow_m3s(values.channel_m)
        loss = hydraulics.head_loss_m(flow, pond.pipe.resistance_s2m5)
        if depth is not None:
            head = hydraulics.net_head_m(depth, pond.bed_above_turbine_m, loss)
            expected = hydraulics.power_w(flow, max(head, 0.0), pond.efficiency)
    return Reading(t, depth, storage, flow, loss, head, expected, values.power_w)


def _depth_m(pond: Pond, values: Measured) -> float | None:
    air_kpa = 0.0 if pond.pressure_gauge.kind == "vented" else values.air_kpa
    if values.pond_kpa is None or air_kpa is None:
        return None
    return hydraulics.water_column_m(values.pond_kpa - air_kpa) + pond.pressure_gauge.above_bed_m


def join(
    observations: Sequence[Observation], new_times: Collection[int]
) -> Iterator[tuple[int, Measured]]:
    """The joined measurements at each time that the samples at `new_times` have a part in.

    A measurement that a time lacks comes from the nearest sample of another node, so the result
    does not depend on the order of arrival. A node's own gap stays a gap: its sensor failed.
    Air pressure alone, which moves slowly, is also carried across a node's own samples.
    `observations` are in time order.
    """
    donors = {name: _Donors(observations, name) for name in REACH_S}
    for t, group in groupby(observations, key=lambda observation: observation.t):
        here = list(group)
        values = here[0].values if len(here) == 1 else _merge(here)
        touched = t in new_times
        for name, source in donors.items():
            if values[source.column] is None:
                own = () if name == "air_kpa" else [observation.node for observation in here]
                donor = source.nearest(t, own)
                if donor is not None:
                    values = values._replace(**{name: donor.values[source.column]})
                touched = touched or (donor is not None and donor.t in new_times)
        if touched:
            yield t, values


def _merge(here: list[Observation]) -> Measured:
    columns = zip(*(observation.values for observation in here), strict=True)
    return Measured(*(next((v for v in column if v is not None), None) for column in columns))


class _Donors:
    """The samples that hold one measurement, node by node."""

    def __init__(self, observations: Sequence[Observation], name: str) -> None:
        self.column = MEASUREMENTS.index(name)
        self._reach_s = REACH_S[name]
        self._by_node: dict[str, list[Observation]] = {}
        previous = None
        for observation in observations:
            if observation.values[self.column] is not None and observation[:2] != previous:
                self._by_node.setdefault(observation.node, []).append(observation)
                previous = observation[:2]

    def nearest(self, t: int, not_from: Collection[str]) -> Observation | None:
        near = []
        for node, held in self._by_node.items():
            if node not in not_from:
                after = bisect_left(held, t, key=lambda observation: observation.t)
                near += held[max(after - 1, 0) : after + 1]
        best = min(near, key=lambda o: (abs(o.t - t), o.t, o.node), default=None)
        return best if best is not None and abs(best.t - t) <= self._reach_s else None
