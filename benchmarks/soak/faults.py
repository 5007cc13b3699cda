"""The faults. Each is a context that holds it, and takes its details from the seeded `chance`."""

import resource
import shutil
from collections.abc import Callable
from contextlib import contextmanager, suppress
from typing import NamedTuple

from benchmarks.soak.rig import CHANNELS, DISK_BYTES
from tameike.records.health import KINDS

HOUR, DAY = 3600, 86_400


@contextmanager
def gateway_killed(rig, _chance):
    """It starts again at once, amid whatever else is wrong."""
    rig.gateway.kill()
    rig.gateway.wait()
    rig.start_gateway()
    yield


@contextmanager
def broker_killed(rig, _chance):
    rig.broker.kill()
    yield
    rig.broker.start()


@contextmanager
def influx_killed(rig, _chance):
    rig.influx_server.kill()
    yield
    rig.influx_server.start()


@contextmanager
def link_cut(rig, _chance):
    rig.link.cut()
    yield


@contextmanager
def disk_full(rig, _chance):
    rig.resize_disk(shutil.disk_usage(rig.data).used + 20 * 10**6)
    with (rig.data / "filler").open("wb", buffering=0) as file, suppress(OSError):
        for _ in range(DISK_BYTES // 2**20):
            file.write(bytes(2**20))
    yield
    (rig.data / "filler").unlink()
    rig.resize_disk(DISK_BYTES)


@contextmanager
def writes_failing(rig, _chance):
    """Even those within a file, which a full disk allows."""
    rig.limit_files(4096)
    yield
    rig.limit_files(resource.RLIM_INFINITY)


@contextmanager
def clock_jumped(rig, chance):
    rig.clock.jump(
        chance.choice([-1, 1]) * chance.choice([2 * HOUR, 3 * DAY, 40 * DAY, 3000 * DAY])
    )
    yield
    rig.clock.jump(0)


@contextmanager
def site_file_bad(rig, chance):
    good = rig.good_site.encode()
    slips = [
        good.replace(b"capacity_m3", b"capacty_m3", 1),
        good.replace(b"9.2", b"9,2", 1),
        good.replace(b"49200", b"-1", 1),
        good.replace(b"mail.url", b"missing.url"),
        good[: good.rindex(b"dam_height_m") + 5],
        chance.randbytes(500),
        b"",
        None,
    ]
    if (content := chance.choice(slips)) is None:
        rig.site.unlink()
    else:
        rig.site.write_bytes(content)
    yield
    rig.site.write_bytes(good)


@contextmanager
def channel_dead(rig, chance):
    rig.people.dead[chance.choice(CHANNELS)] = chance.choice([401, 429, 500, None])
    yield
    rig.people.dead.clear()


@contextmanager
def channel_dead_with_news(rig, chance):
    """Nothing can be known of a channel until a notice is sent through it."""
    with channel_dead(rig, chance), site_file_bad(rig, chance):
        yield


@contextmanager
def backup_disk_gone(rig, _chance):
    rig.backups.mkdir(exist_ok=True)
    away = rig.backups.rename(rig.backups.with_name("away"))
    rig.backups.touch()
    yield
    rig.backups.unlink()
    away.rename(rig.backups)


@contextmanager
def crash_loop(rig, chance):
    for _ in range(3):
        with gateway_killed(rig, chance):
            pass
    yield


BRIEF = {
    gateway_killed: 3,
    broker_killed: 8,
    influx_killed: 3,
    link_cut: 14,
    disk_full: 14,
    writes_failing: 12,
    clock_jumped: 18,
    site_file_bad: 14,
    channel_dead: 14,
}
"""With their weights. Starting a process again is what takes the time."""


class Lasting(NamedTuple):
    fault: Callable
    title: str
    """A pattern for that of the notice which must come."""
    within_s: int
    """The wait that docs/health.md gives, and ten minutes."""
    stops_heartbeat: bool = False
    fails_healthz: bool = False


LASTING = [
    Lasting(writes_failing, KINDS["store"].title, 620, stops_heartbeat=True, fails_healthz=True),
    Lasting(broker_killed, KINDS["broker"].title, 720, stops_heartbeat=True, fails_healthz=True),
    Lasting(channel_dead_with_news, KINDS["notices"].title, 1050, stops_heartbeat=True),
    Lasting(crash_loop, KINDS["crashing"].title, 600, stops_heartbeat=True),
    # The warning needs the store. When the disk fills at once, word of the store comes instead.
    Lasting(disk_full, f"{KINDS['disk'].title}|{KINDS['store'].title}", 620),
    Lasting(site_file_bad, KINDS["site_file"].title, 600),
    Lasting(backup_disk_gone, KINDS["backup"].title, 600),
    Lasting(influx_killed, KINDS["influx"].title, 2400),
    Lasting(clock_jumped, "clock", 4200),
]
