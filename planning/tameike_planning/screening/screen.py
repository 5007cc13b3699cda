"""Each pond's indices, intake class, energy and suggested use."""

import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from tameike.files.rain import DailyRain
from tameike.language import Language, chosen, mark, say, speaking
from tameike.physics import hydraulics
from tameike.site import Pond
from tameike.site.defaults import FULL_DEPTH_SHARE, complete_pond
from tameike.site.intake import Intake, Mode
from tameike_analytics.pond import balance, estimate
from tameike_analytics.pond.estimate import IntakeClass
from tameike_analytics.pond.pond_arrays import Calendar, Floats, PondArrays
from tameike_planning.screening.register import Entry

UNCLASSED = mark("not classed")
USES = {
    ("continuous", True): mark("general supply, day and night"),
    ("continuous", False): mark("small constant loads: lighting, monitoring"),
    ("intermittent", True): mark("daytime loads: greenhouse cooling, screen raking"),
    ("intermittent", False): mark("battery charging"),
}
_MODES: tuple[Mode, ...] = ("continuous", "intermittent")
_INTAKES = {mode: Intake(mode=mode) for mode in _MODES}
_AUTO = Intake()
_HEIGHT_PER_CUBE_ROOT = 0.22  # the geometric mean of Nanatani's 0.15 and Matsutani's 0.34
_FEWEST_HOURS = 48  # at full power in a season, for a use to be suggested
_MOST_WORKERS = 4
_BATCH = 4000  # ponds made at once, which bounds the memory
_ARRAY_CELLS = 12_000  # ponds × years stepped at once: few enough to stay in the processor's cache


class Screened(NamedTuple):
    line: int
    name: str
    intake: IntakeClass | None = None
    supply_index: float | None = None
    inflow_index: float | None = None
    energy_kwh: float | None = None
    dry_year_kwh: float | None = None
    wet_year_kwh: float | None = None
    power_kw: float | None = None
    flow_m3s: float | None = None
    head_m: float | None = None
    use: str | None = None
    notes: str = ""
    place: str = ""
    latitude: float | None = None
    longitude: float | None = None


def screen(entries: Sequence[Entry], rain: DailyRain, years: Sequence[int]) -> Iterator[Screened]:
    """A result for every entry, in order."""
    calendars = {mode: estimate.season_calendar(one, rain, years) for mode, one in _INTAKES.items()}
    batches = [entries[start : start + _BATCH] for start in range(0, len(entries), _BATCH)]
    work = partial(_screen_batch, calendars=calendars, language=chosen())
    workers = min(os.cpu_count() or 1, _MOST_WORKERS, len(batches) // 2)
    if workers < 2:
        yield from chain.from_iterable(map(work, batches))
        return
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        yield from chain.from_iterable(pool.map(work, batches))


def _screen_batch(
    batch: Sequence[Entry], calendars: dict[Mode, Calendar], language: Language
) -> list[Screened]:
    with speaking(language):  # which a worker process does not inherit
        return _screened(batch, calendars)


def _screened(batch: Sequence[Entry], calendars: dict[Mode, Calendar]) -> list[Screened]:
    made = [_pond(entry) for entry in batch]
    modelled = {n: pond for n, (pond, _) in enumerate(made) if pond and batch[n].paddy_ha}
    shares = safe_shares(list(modelled.values()), calendars["continuous"])
    classes = dict(zip(modelled, map(estimate.intake_class, shares), strict=True))
    energies: dict[int, list[float | None]] = {}
    for mode, calendar in calendars.items():
        alike = [n for n, found in classes.items() if estimate.mode_for(found) == mode]
        figures = _energies([modelled[n] for n in alike], _INTAKES[mode], calendar)
        energies |= zip(alike, figures, strict=True)
    return [
        _result(entry, pond, notes, classes.get(n), energies.get(n))
        for n, (entry, (pond, notes)) in enumerate(zip(batch, made, strict=True))
    ]


def safe_shares(ponds: Sequence[Pond], calendar: Calendar) -> list[float]:
    groups = _groups(ponds, _INTAKES["continuous"], calendar)
    return [share for arrays in groups for share in estimate.safe_share(arrays, calendar).tolist()]


def register_pond(
    capacity_m3: float, height_m: float, catchment_km2: float, paddy_ha: float, **more: float
) -> Pond:
    """The pond that a site file with only these figures would give."""
    given = {"id": "", "capacity_m3": capacity_m3, "dam_height_m": height_m}
    given |= {"catchment_km2": catchment_km2, "paddy_ha": paddy_ha, **more}
    return complete_pond(given, _AUTO, {})


def _groups(ponds: Sequence[Pond], intake: Intake, calendar: Calendar) -> Iterator[PondArrays]:
    size = max(1, _ARRAY_CELLS // calendar.rain_mm.shape[1])
    for start in range(0, len(ponds), size):
        yield PondArrays.of(ponds[start : start + size], intake)


def _energies(
    ponds: Sequence[Pond], intake: Intake, calendar: Calendar
) -> Iterator[list[float | None]]:
    """For each pond the mean, the dry year's and the wet year's."""
    by_year = calendar.for_many_ponds()
    for arrays in _groups(ponds, intake, calendar):
        kwh: Floats = np.zeros((calendar.rain_mm.shape[1], len(arrays.capacity_m3)))
        for water in balance.run(arrays, arrays.capacity_m3, by_year):
            kwh += balance.irrigation_kwh(arrays, water)
        extremes = estimate.dry_and_wet_kwh(kwh)
        if extremes is None:
            yield from ([mean, None, None] for mean in kwh.mean(axis=0).tolist())
        else:
            yield from np.vstack([kwh.mean(axis=0), extremes]).T.tolist()


def _pond(entry: Entry) -> tuple[Pond | None, list[str]]:
    notes = list(entry.problems)
    if entry.capacity_m3 is None:
        return None, [*notes, say("no capacity, so nothing can be computed")]
    height_m = entry.dam_height_m
    if height_m is None:
        height_m = _HEIGHT_PER_CUBE_ROOT * entry.capacity_m3 ** (1 / 3)
        notes.append(say("no dam height: {:.1f} m is assumed from the capacity", height_m))
    shape = {}
    if entry.full_area_m2 is not None and entry.dam_height_m is not None:
        depth_m = FULL_DEPTH_SHARE * height_m
        if 1 <= hydraulics.storage_exponent(entry.capacity_m3, depth_m, entry.full_area_m2) <= 10:
            shape["full_area_m2"] = entry.full_area_m2
        else:
            notes.append(
                say("the surface area does not fit the capacity and height, and is not used")
            )
    if entry.paddy_ha is None:
        notes.append(
            say("no paddy area, so no class: the energy is that of emptying the pond once")
        )
    elif entry.catchment_km2 is None:
        notes.append(say("no catchment: no inflow is assumed, so the energy is a lower limit"))
    figures = entry.capacity_m3, height_m, entry.catchment_km2 or 0.0, entry.paddy_ha or 0.0
    return register_pond(*figures, **shape), notes


def _result(
    entry: Entry,
    pond: Pond | None,
    notes: list[str],
    found: IntakeClass | None,
    energies: list[float | None] | None,
) -> Screened:
    where = entry.place, entry.latitude, entry.longitude
    if pond is None:
        return Screened._make((entry.line, entry.name, *[None] * 10, say("; ").join(notes), *where))
    flow_m3s = power_kw = use = None
    if energies is None:
        head_m = hydraulics.mean_depth_of_water_m(pond.full_depth_m, pond.storage_exponent)
        joules = hydraulics.power_w(pond.capacity_m3, head_m, pond.efficiency)
        energies = [joules / 3.6e6, None, None]
    else:
        mode = estimate.mode_for(found)
        flow_m3s = _INTAKES[mode].peak_flow_m3s(pond.paddy_ha)
        power_kw = (pond.output(pond.full_depth_m, flow_m3s)[2] or 0.0) / 1000
        use = say(USES[mode, power_kw >= 1])
        if (energies[0] or 0) < _FEWEST_HOURS * power_kw:
            use = None
            notes.append(say("it holds too little for its paddies to give this power for long"))
        if entry.catchment_km2 is None and found != "continuous":  # inflow might lift its class
            found = use = None
    return Screened._make(
        (
            *(entry.line, entry.name, found),
            _index(pond.capacity_m3, pond.paddy_ha * 1e4),
            _index(pond.capacity_m3, pond.catchment_km2 * 1e6),
            *(*energies, power_kw, flow_m3s, pond.full_depth_m, use, say("; ").join(notes), *where),
        )
    )


def _index(capacity_m3: float, area_m2: float) -> float | None:
    """The logarithm of the capacity as a depth in mm over an area."""
    return math.log10(1000 * capacity_m3 / area_m2) if area_m2 else None
