"""Take a pond's days in order, and open, name and clear its drift alerts."""

import math
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from statistics import fmean, median

from tameike.records.alerts import Finding
from tameike.site import Pond
from tameike.site.days import ONE_DAY, day_start
from tameike_analytics.drift import blame
from tameike_analytics.drift.blame import Numbered
from tameike_analytics.drift.evidence import Evidence
from tameike_analytics.drift.water import DryDay, WaterCheck, excess

_FEWEST_HOURS, _BASELINE_DAYS, _CONFIRM_DAYS = 3, 4, 2
_SHIFT, _MOST_CREEP = 0.075, 0.04  # in the logarithm of measured over expected power
_PART_LOAD = math.log(0.6)
_LEAK_SHARE, _LEAK_DEVIATIONS = 0.25, 3.2
_GAUGE_STEP_M = 0.2
_OPERATION_SHIFT, _OPERATION_DAYS, _NEW_HABIT_DAYS = math.log(1.5), 6, 20


@dataclass
class Episode:
    finding: Finding
    closed: int | None = None


class DriftDetector:
    """The subjects of its findings are the checks: power, water, level and release."""

    def __init__(self, pond: Pond, zone: tzinfo) -> None:
        """The pond's intake mode must be settled."""
        self._pond, self._zone = pond, zone
        self._water = WaterCheck(pond)
        self.episodes: list[Episode] = []
        self._open: dict[str, Episode] = {}
        self._now = 0
        self._healthy: list[Numbered] = []
        self._odd: list[Numbered] = []
        self._well_days = 0
        self._dry: list[DryDay] = []
        self._dry_aside: list[DryDay] = []
        self._leak_start: int | None = None
        self._stepped_m = 0.0
        self._usual_releases: list[float] = []
        self._odd_releases: list[float] = []
        self._rained_mm = 0.0

    def take(self, day: date, found: Evidence, rain_mm: float | None) -> None:
        """Call it when the day is over."""
        self._now, number = day_start(day + ONE_DAY, self._zone), day.toordinal()
        dry = self._water.take(number, found, rain_mm)
        self._check_level(found)
        if not found.step_m:
            self._check_power(number, found, dry)
        cause = self._open["power"].finding.cause if "power" in self._open else None
        if not self._odd or cause == "turbine":  # else the release itself is in doubt
            self._check_water(dry)
            self._check_release(day, found, rain_mm)
        self._rained_mm = rain_mm or 0.0

    def _check_level(self, found: Evidence) -> None:
        self._stepped_m += found.step_m
        if found.step_m and not self._open.keys() - {"level"}:
            # With the datum moved, the other checks begin again rather than ring for it too.
            self._healthy, self._odd, self._dry, self._dry_aside = [], [], [], []
        episode = self._open.get("level")
        if episode and self._now - episode.finding.opened >= _NEW_HABIT_DAYS * 86_400:
            self._stepped_m = 0.0
        if abs(self._stepped_m) >= _GAUGE_STEP_M:
            self._raise("level", "pond_gauge", self._stepped_m)
        else:
            self._stepped_m = 0.0
            self._clear("level")

    def _reference(self) -> tuple[float, float]:
        """The usual ratio, and how far from it is odd. It may creep a little from the first."""
        ratios = [day.ratio for _, day in self._healthy[-10:]]
        first, usual = median(day.ratio for _, day in self._healthy[:7]), median(ratios)
        scatter = 1.48 * median(abs(ratio - usual) for ratio in ratios)
        return min(max(usual, first - _MOST_CREEP), first + _MOST_CREEP), max(_SHIFT, 4 * scatter)

    def _check_power(self, number: int, found: Evidence, dry: DryDay | None) -> None:
        if len(found.hours) >= _FEWEST_HOURS and len(self._healthy) < _BASELINE_DAYS:
            self._healthy.append((number, found))
        elif len(found.hours) >= _FEWEST_HOURS:
            self._judge_power(number, found)
        if dry and self._odd:
            self._dry_aside.append(dry)
        if len(self._odd) >= _CONFIRM_DAYS and self._odd[-1][0] == number:
            self._name_power_fault()

    def _judge_power(self, number: int, found: Evidence) -> None:
        usual, limit = self._reference()
        shift = found.ratio - usual
        flow = found.flow - median(day.flow for _, day in self._healthy[-14:])
        if max(flow, flow + shift) < _PART_LOAD:  # a turbine is not at its best on so little
            return
        alerting = "power" in self._open
        if abs(shift) > (limit / 2 if alerting else limit):
            if self._odd and not alerting and (self._odd[-1][1].ratio - usual) * shift < 0:
                self._odd = []
            self._odd.append((number, found))
            self._well_days = 0
            return
        self._well_days += 1
        if not alerting or self._well_days >= _CONFIRM_DAYS:
            self._odd, self._dry_aside = [], []
            self._healthy.append((number, found))
            self._clear("power")

    def _name_power_fault(self) -> None:
        if "power" in self._open and self._open["power"].finding.cause != "unknown":
            return
        odd = self._odd[:8]
        shift = median(day.ratio for _, day in odd[1:]) - self._reference()[0]
        # The day before the first odd one may hold the start of the fault.
        before = [day for day in self._dry if day.number < odd[0][0] - 1]
        cause = blame.weigh(shift, self._healthy, odd, before, self._dry_aside[:8])
        if self._level_has_crept(shift):
            self._clear("water")
            self._raise("power", "pond_gauge", -shift * self._head_m())
        elif cause == "channel_gauge":
            self._raise("power", cause, 100 * math.exp(-shift))
        else:
            lost = odd[-1][1].energy_kwh * (math.exp(-shift) - 1) if cause == "turbine" else None
            self._raise("power", cause, 100 * math.exp(shift), lost)

    def _head_m(self) -> float:
        depth_m = self._healthy[-1][1].end_depth_m or self._pond.full_depth_m
        return depth_m + self._pond.bed_above_turbine_m

    def _level_has_crept(self, shift: float) -> bool:
        """Whether water that seemed to come or go would, as a false level, explain the power."""
        by_number = {day.number: day for day in self._dry + self._dry_aside}
        days = [by_number[number] for number in sorted(by_number)]
        for count in (8, 12, 18):
            if len(days) >= count + 5:
                tested = days[-count:]
                found = excess(days[:-count], tested)
                per_day_m = found.mean * self._water.usual_m3 / fmean(day.area_m2 for day in tested)
                crept_m = per_day_m * (tested[-1].number - tested[0].number + 1)
                earlier = excess(days[:-count], tested[: count // 2])
                steady = earlier.mean / found.mean > 0.6 if found.mean else False
                is_clear = steady and abs(found.mean) > 3 * found.sd
                if is_clear and 0.5 < -crept_m / self._head_m() / shift < 2:
                    return True
        return False

    def _check_water(self, dry: DryDay | None) -> None:
        if dry is None:
            return
        self._dry.append(dry)
        if self._leak_start is not None:
            recent = excess(self._dry[: self._leak_start], self._dry[self._leak_start :][-5:])
            if recent.mean > -_LEAK_SHARE / 2 and recent.sd < _LEAK_SHARE / 2:
                del self._dry[self._leak_start :]
                self._leak_start = None
                self._clear("water")
            return
        trials = [
            (found.mean / found.sd, found.mean, len(self._dry) - count)
            for count in (3, 4, 5, 7, 10)
            if count <= len(self._dry)
            for found in [excess(self._dry[:-count], self._dry[-count:])]
            if found.mean < -_LEAK_SHARE
        ]
        if trials and min(trials)[0] < -_LEAK_DEVIATIONS:
            _, mean, self._leak_start = min(trials)
            self._name_water_fault(mean)

    def _name_water_fault(self, mean: float) -> None:
        before, after = self._dry[: self._leak_start], self._dry[self._leak_start :]
        usual, now = (
            median([d.release for d in days if d.release > 0.2] or [0]) for days in (before, after)
        )
        # With no meter to vouch for it, a gauge that reads low loses water in just the same way.
        if not self._healthy and now and usual - now > -0.7 * mean:
            self._raise("water", "channel_gauge", 100 * now / (now - mean))
            return
        lost_m3, pond = -mean * self._water.usual_m3, self._pond
        flow_m3s = pond.design_flow_m3s
        watts = (pond.output(0.8 * pond.full_depth_m, flow_m3s)[2] or 0.0) * pond.has_turbine
        self._raise("water", "leak", lost_m3, watts * lost_m3 / flow_m3s / 3.6e6)

    def _check_release(self, day: date, found: Evidence, rain_mm: float | None) -> None:
        pond = self._pond
        ordinary = pond.intake.irrigates_on(day) and not pond.intake.puddling_mm_on(day)
        in_water = (found.end_m3 or 0) > pond.lowest_storage_m3 + 0.05 * pond.capacity_m3
        share = (found.release_m3 or 0) / self._water.usual_m3
        at_crest = pond.control.spill and (found.deepest_m or 0) >= pond.full_depth_m
        if pond.control.mode == "automatic" or at_crest:  # the release is the plan's
            return
        if not ordinary or not in_water or share < 0.1 or max(rain_mm or 0, self._rained_mm) > 2:
            return
        usual = median(self._usual_releases) if len(self._usual_releases) >= 8 else share
        shift = math.log(share / usual)
        if abs(shift) < _OPERATION_SHIFT / 2:
            harmless = [] if "release" in self._open else self._odd_releases
            self._usual_releases += [*harmless, share]
            self._odd_releases = []
            self._clear("release")
            return
        same_side = [old for old in self._odd_releases if (old > usual) == (shift > 0)]
        self._odd_releases = [*same_side, share]
        ratio = median(self._odd_releases) / usual
        is_far = abs(math.log(ratio)) >= _OPERATION_SHIFT
        if len(self._odd_releases) >= _NEW_HABIT_DAYS:
            self._usual_releases, self._odd_releases = self._odd_releases, []
            self._clear("release")
        elif len(self._odd_releases) >= _OPERATION_DAYS and not self._open and is_far:
            lost_kwh = max(found.energy_kwh * (1 / ratio - 1), 0)
            self._raise("release", "operation", 100 * ratio, lost_kwh)

    def _raise(self, check: str, cause: str, seen: float, lost_kwh: float | None = None) -> None:
        figures = {"seen": seen, "lost_kwh_per_day": lost_kwh}
        if check not in self._open:
            self._open[check] = Episode(Finding("drift", self._now, check, cause, figures))
            self.episodes.append(self._open[check])
        elif self._open[check].finding.cause != cause:
            episode = self._open[check]
            episode.finding = replace(episode.finding, cause=cause, figures=figures)

    def _clear(self, check: str) -> None:
        if check in self._open:
            self._open.pop(check).closed = self._now
