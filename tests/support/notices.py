"""A site whose channels are a local mail server and a local webhook, run by an injected clock."""

from tameike.records.alerts import Finding
from tameike.site import load_site
from tameike.store import alerts, health
from tameike_gateway.outputs.notices.dispatch import Dispatcher
from tests.support.ponds import JUNE_1, SMALLEST_SITE

NOON = JUNE_1 + 12 * 3600  # a Monday
TWO_PONDS = SMALLEST_SITE + SMALLEST_SITE.replace('"p"', '"q"')


class Office:
    def __init__(self, folder, db, server):
        self.folder, self.db, self.server = folder, db, server
        self.data, self.file = folder / "data", folder / "site.toml"
        self.board = health.board(self.data)

    def set_up(self, ponds=TWO_PONDS, **channels):
        """Each channel is given as its further keys. It is a webhook, unless it has a URL file."""
        text = ponds + '[notices]\nlanguage = "en"\n'
        for name, keys in channels.items():
            if not (url := self.folder / f"{name}.url").exists():
                url.write_text(f"json://127.0.0.1:{self.server.server_port}/{name}")
            text += f'[[notices.channel]]\nname = "{name}"\nurl_file = "{name}.url"\n{keys}\n'
        self.file.write_text(text, "utf-8")
        self.site = load_site(self.file)

    def ring(self, now, kind="high_water", pond="p", **more):
        finding = Finding(kind, now, "n1", figures={"seen": 0, "expected": 67}, **more)
        alerts.add(self.db, pond, finding, announce=True)
        return max(alerts.history(self.db, pond), key=lambda alert: alert.id)

    def at(self, now, restart=False):
        """A round, with nothing kept in memory from the last. Returns what the webhook took."""
        dispatcher = Dispatcher(self.site, self.data, lambda: now)
        if restart:
            dispatcher.start(self.db)
        dispatcher.update(self.db)
        return self.posted()

    def posted(self):
        posts, self.server.posted = self.server.posted, []
        self.bodies = [body["message"] for _, body in posts]
        return [(path[1:], body["title"]) for path, body in posts]
