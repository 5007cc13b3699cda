"""A site that publishes to Home Assistant, run by an injected clock."""

from tameike.site import load_site
from tameike_gateway.outputs.home_assistant.publisher import Publisher
from tests.support.ponds import GOOD, JUNE_1, SITE_FILE, deliver
from tests.support.programs import eventually

MORNING = JUNE_1 + 6 * 3600


def write_site(folder, broker, keys="", more=""):
    table = f'[notices]\nlanguage = "en"\n[home_assistant]\nbroker = "{broker}"\n{keys}\n'
    (folder / "site.toml").write_text(SITE_FILE.read_text("utf-8") + more + table, "utf-8")
    return folder / "site.toml"


class Plant:
    """Nanatani's node, whose meter counts 2.4 kW, and the publisher."""

    def __init__(self, db, folder, site_file):
        self.db, self.data, self.site_file = db, folder / "data", site_file
        self.now, self.meter_wh, self._publisher = MORNING, 50_000, None

    def restart(self, connects=True):
        self.close()
        self.site = site = load_site(self.site_file)
        self._publisher = Publisher(site, site.home_assistant, self.data, lambda: self.now)
        self.update()
        if connects:
            eventually(lambda: self.update() is None)
            self.update()

    def update(self):
        """Returns the publisher's problem."""
        self._publisher.update(self.db)
        return self._publisher.problem

    def close(self):
        if self._publisher:
            self._publisher.close()

    def run(self, steps, heard=True, **values):
        """For steps of five minutes, each 0.2 kWh. Returns the samples."""
        made = []
        for _ in range(steps):
            self.now, self.meter_wh = self.now + 300, self.meter_wh + 200
            sample = GOOD | {"power_w": 2400, "energy_wh": self.meter_wh} | values
            made.append({"seq": (self.now - JUNE_1) // 300, "t": self.now, **sample})
            if heard:
                self.send(made[-1:])
            self.update()
        return made

    def send(self, samples):
        deliver(self.db, self.site, *samples, now=self.now)

    def live_through_mishaps(self):
        """A meter's reset, a restart and late data. In its five hours 12 kWh are made."""
        self.run(6)
        self.meter_wh = 0
        self.run(3)
        self.restart()
        self.run(3)
        self.send(self.run(18, heard=False))
        self.run(30)
