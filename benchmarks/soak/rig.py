"""A real gateway with its broker, InfluxDB and disk, and stand-ins for the people that it tells."""

import json
import resource
import shutil
import subprocess
import sys
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from benchmarks.soak.clock import FastClock
from benchmarks.soak.nodes import PONDS, Nodes
from tameike.store import health_file
from tests.support.influx import InfluxDB
from tests.support.load import POND
from tests.support.programs import Mosquitto, Processes, eventually, free_port, get
from tests.support.relay import Relay

ROOT = Path(__file__).parents[2]
CHANNELS = ("line", "mail")
DISK_BYTES = 2 * 10**9  # of which only what is used takes memory
_NOTICES = """[notices]
language = "en"
quiet_hours = []
heartbeat = { url_file = "heartbeat.url" }
""" + "".join(f'[[notices.channel]]\nname = "{n}"\nurl_file = "{n}.url"\n' for n in CHANNELS)


class People(ThreadingHTTPServer):
    """The notice channels and the heartbeat's service."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.titles, self.heartbeats, self.is_deaf = [], 0, False
        self.dead = {}
        """Each dead channel's HTTP status, or None if it hangs up."""
        Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_):
        """A gateway may be killed in mid-request."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.heartbeats += 1
        self._reply(200)

    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.dead.get(self.path.strip("/"), 200)
        if status == 200 and not self.server.is_deaf:
            self.server.titles.append(notice["title"])
        if status:
            self._reply(status)

    def _reply(self, status):
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Rig:
    """Needs a mount namespace of its own, for the disk."""

    def __init__(self, folder, stack):
        self.site, self.data, self.backups = (
            folder / "site.toml",
            folder / "disk",
            folder / "copies",
        )
        self.data.mkdir()
        subprocess.run(
            ["mount", "-t", "tmpfs", f"-osize={DISK_BYTES}", "soak", self.data], check=True
        )
        stack.callback(subprocess.run, ["umount", "--lazy", self.data])
        self.clock = FastClock(folder / "clock")
        self.people = stack.enter_context(People())
        self._processes = stack.enter_context(Processes(folder))
        self.broker = Mosquitto(_program("mosquitto"), self._processes, folder)
        self.broker.start()
        self.link = stack.enter_context(Relay(self.broker.port))
        self.influx_server = InfluxDB(_program("influxd"), self._processes, folder)
        self.influx_server.start()
        self.influx = self.influx_server.database()
        self.good_site = _NOTICES + "".join(POND.format(pond) for pond in PONDS)
        self.site.write_text(self.good_site)
        for name, scheme in {"heartbeat": "http", **dict.fromkeys(CHANNELS, "json")}.items():
            address = f"{scheme}://127.0.0.1:{self.people.server_port}/{name}"
            (folder / f"{name}.url").write_text(address)
        self._port, self.log, self.ended_by_itself = free_port(), [], 0
        self._file_limit = resource.RLIM_INFINITY
        self.start_gateway()
        self.nodes = stack.enter_context(Nodes(self.broker.port, self.clock))

    def start_gateway(self):
        self.gateway = self._processes.start(
            *(sys.executable, "-m", "benchmarks.soak.clock", self.clock.path),
            *("run", self.site, "--data", self.data, "--backups", self.backups),
            *("--broker", self.link.url, "--influx", self.influx.url, "--port", self._port),
            cwd=ROOT,
            stdout=subprocess.PIPE,  # which a limit on the size of files does not stop
            stderr=subprocess.STDOUT,
            text=True,
        )
        Thread(target=self.log.extend, args=[self.gateway.stdout], daemon=True).start()
        self.limit_files(self._file_limit)
        eventually(lambda: self.healthz()[0] or self.gateway.poll() is not None, 300)

    def supervise(self):
        """As systemd would."""
        if self.gateway.poll() is not None:
            self.ended_by_itself += 1
            self.start_gateway()

    def limit_files(self, size):
        self._file_limit = size
        with suppress(ProcessLookupError):
            limits = size, resource.RLIM_INFINITY
            resource.prlimit(self.gateway.pid, resource.RLIMIT_FSIZE, limits)

    def resize_disk(self, size):
        subprocess.run(["mount", f"-oremount,size={size}", self.data], check=True)

    def healthz(self):
        status, body = get(f"http://127.0.0.1:{self._port}/healthz")
        return status, json.loads(body) if body.startswith(b"{") else {}

    def problems(self):
        """Their kinds, as the page and `doctor` show them."""
        posted = health_file.read(self.data, "gateway")
        return {one.kind for one in posted.health.problems} if posted and posted.health else set()


def _program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or sys.exit(f"No {name}.")
