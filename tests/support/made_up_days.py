"""Plain made-up days at Nanatani, and a gateway that hears them."""

from tameike.store import alerts
from tameike_gateway.watch.monitor import Monitor
from tests.support.ponds import JUNE_1, deliver

HOUR = 3600
START = JUNE_1 + 9 * 86_400
OFF = {"channel_m": 0.0, "power_w": 0}


def days(count, *changes, hours=(6, 18), depth_m=7.0):
    """`changes` are (from hour, to hour, values), counted from the first midnight."""
    for n in range(count * 288):
        hour = n / 12
        values = {"pond_m": depth_m, "rain_mm": 0, "battery_v": 12.6, **OFF}
        if hours[0] <= hour % 24 < hours[1]:
            values |= {"channel_m": 0.224, "power_w": 2400}
        for first, last, more in changes:
            values |= more if first <= hour < last else {}
        if not values.pop("lost", False):
            yield START + 300 * n, values


class Live:
    def __init__(self, db, site):
        self.db, self.site, self.now = db, site, START
        self.restart()

    def restart(self):
        self.monitor = Monitor(self.site, lambda: self.now)

    def feed(self, samples, first, last, batch=6):
        wanted = [
            {"seq": t // 300, "t": t, **v} for t, v in samples if first <= (t - START) / HOUR < last
        ]
        for at in range(0, len(wanted), batch):
            self.now = max(self.now, wanted[at : at + batch][-1]["t"])
            deliver(self.db, self.site, *wanted[at : at + batch], now=self.now)
            self.monitor.update(self.db)

    def wait(self, hours):
        self.now += int(hours * HOUR)
        self.monitor.update(self.db)

    @property
    def states(self):
        return [(alert.finding.kind, alert.state) for alert in alerts.history(self.db, "nanatani")][
            ::-1
        ]
