"""Take a pond's days, staff readings and answers in order, and give each to its check."""

from tameike.site import Pond
from tameike_analytics.drift.channel import ChannelCheck
from tameike_analytics.drift.episodes import Episodes
from tameike_analytics.drift.evidence import Day, Sighting
from tameike_analytics.drift.leak import WaterCheck
from tameike_analytics.drift.level import STAFF_M, LevelCheck
from tameike_analytics.drift.power import PowerCheck
from tameike_analytics.drift.release import ReleaseCheck
from tameike_analytics.drift.water import Balance, Bookkeeper

_APART_DAYS = 4
_TRICKLE = 0.1  # of a day's usual release


class DriftDetector:
    """Set `episodes.now` before each call."""

    def __init__(self, pond: Pond) -> None:
        """The pond's intake mode must be settled."""
        self.episodes = Episodes()
        self._books = Bookkeeper(pond)
        self._level = LevelCheck(pond, self.episodes)
        self._channel = ChannelCheck(pond, self.episodes)
        self._power = PowerCheck(pond, self.episodes, self._channel)
        self._water = WaterCheck(pond, self.episodes)
        self._release = ReleaseCheck(pond, self.episodes)
        self._in_doubt: list[Balance] = []
        self._today = self._balanced = 0
        self._crept_m: dict[int, float] = {}
        """The pond gauge against its staff, by day."""

    def take(self, day: Day) -> None:
        """Call it when the day is over."""
        power, self._today = self._power, day.number + 1
        jumped = self._level.take(day)
        balance = self._books.take(day, self._level.offset_m, power.flow_scale)
        balances = [balance] if balance and not jumped else []
        was_in_doubt, shifted = bool(power.doubt), power.flow_shift
        self._channel.take(day, power_is_odd=was_in_doubt)
        if not (jumped and day.found.step_m):
            shortfalls = self._water.shortfalls(self._in_doubt + balances) if was_in_doubt else []
            power.take(day, self._level.offset_m, shortfalls)
        self._in_doubt += balances
        self._pass_on(flow_was_right=not power.doubt and power.flow_shift == shifted)
        if not power.doubt:
            self._in_doubt = []
        self._release.take(day, power.flow_scale, power.doubt)

    def _pass_on(self, *, flow_was_right: bool) -> None:
        """A balance waits while the meter disputes its release, unless there was next to none."""
        for day in self._in_doubt:
            if day.number > self._balanced and (flow_was_right or day.release < _TRICKLE):
                self._water.take(day, has_meter=self._power.has_meter)
                self._balanced = day.number

    def sight(self, sighting: Sighting) -> None:
        if sighting.gauge == "channel":
            self._channel.sight(self._today, sighting.error_m, asked=self._power.asks)
            self._power.reconsider()
            return
        since = self._water.missing_since
        missing_m = 0.0 if since is None else self._water.missing_m(since)
        crept_m = self._level.sight(sighting.error_m, missing_m)
        if crept_m is not None:
            if since is not None:
                self._settle_loss(since, crept_m)
            self._crept_m[self._today] = crept_m

    def _settle_loss(self, since: int, crept_m: float) -> None:
        """Has the pond gauge sunk by what is missing? Readings close together cannot say."""
        earlier = [day for day in self._crept_m if day <= max(since, self._today - _APART_DAYS)]
        day = max(earlier, default=since)
        sunk_m = self._crept_m.get(day, 0.0) - crept_m
        by_gauge = sunk_m > max(self._water.missing_m(day), STAFF_M) / 2
        self._water.settle(by_gauge=by_gauge)
        if by_gauge:
            self.episodes.tell("staff", "pond_gauge", crept_m)

    def accept(self, subject: str) -> None:
        """A person has said that this alert's state is the new normal."""
        if subject not in self.episodes.open:
            return
        if subject in ("level", "staff"):
            self._level.accept(subject)
        elif subject == "channel":
            self._channel.accept()
        elif subject == "water":
            self._water.accept()
        elif subject == "release":
            self._release.accept()
        else:
            self._power.accept(subject)
