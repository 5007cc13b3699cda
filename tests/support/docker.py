"""A Docker engine of the tests' own, in private namespaces whose only network is the loopback.

Its images are made here, from Debian's packages and from wheels, and kept in CACHE for next time.
"""

import ctypes
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from tests.support.deployed import ROOT
from tests.support.programs import Processes, eventually

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tameike-stack"
PROGRAMS = ("dockerd", "docker", "debootstrap", "unshare", "ip", "git")
_STAND_INS = ROOT / "tests/stack/stand_ins"
_PACKAGES = "python3-pip,python-is-python3,curl,busybox,libcap2-bin,mosquitto,influxdb,caddy"
_CLONE_NEWNET = 0x4000_0000
# Any user may listen on port 80, as in the network that Docker gives a container.
_ENGINE = """
ip link set lo up && mount -t tmpfs tmpfs /run &&
echo 0 > /proc/sys/net/ipv4/ip_unprivileged_port_start &&
exec dockerd --bridge none --iptables=false "$@"
"""


def run(*command, check=True, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert not (check and done.returncode), f"{command}\n{done.stdout}{done.stderr}"
    return done


class Engine:
    def __init__(self, folder):
        self.address = f"unix://{folder}/docker.sock"
        self.variables = {
            "PATH": os.environ["PATH"],
            "LC_ALL": "C.UTF-8",
            "DOCKER_HOST": self.address,
            "DOCKER_CONFIG": str(folder / "client"),
            "DOCKER_BUILDKIT": "0",  # BuildKit asks the registry about every base image
        }
        self.pid = None

    def __call__(self, *arguments, **options):
        return run("docker", *arguments, env=self.variables, **options)

    def clear(self):
        """Of containers and volumes. The images stay."""
        if containers := self("ps", "-aq").stdout.split():
            self("rm", "-fv", *containers)
        if volumes := self("volume", "ls", "-q").stdout.split():
            self("volume", "rm", *volumes)

    @contextmanager
    def network(self):
        """Inside, this thread and all that it starts share the containers' loopback."""
        libc = ctypes.CDLL(None)
        with open("/proc/thread-self/ns/net") as own, open(f"/proc/{self.pid}/ns/net") as private:
            assert libc.setns(private.fileno(), _CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert libc.setns(own.fileno(), _CLONE_NEWNET) == 0


@contextmanager
def private_engine(folder):
    engine = Engine(folder)
    (folder / "daemon.json").write_text("{}")
    places = ["--data-root", CACHE / "docker", "--config-file", folder / "daemon.json"]
    command = ["unshare", "-n", "-m", "sh", "-c", _ENGINE, "sh", "-H", engine.address, *places]
    with Processes(folder) as processes:
        daemon = processes.start(*command)
        engine.pid = daemon.pid

        def answers():
            assert daemon.poll() is None, daemon.output()
            return engine("info", check=False).returncode == 0

        eventually(answers, 300)
        try:
            engine.clear()
            yield engine
        finally:
            engine.clear()


def make_stand_ins(engine, clones):
    """Under the name of each image that the clones' files ask for."""
    if not engine("images", "-q", "tameike-test/debian").stdout:
        _import_debian(engine)
    context = shutil.copytree(_STAND_INS, CACHE / "context", dirs_exist_ok=True)
    files = [clone / name for clone in clones for name in ("Dockerfile", "docker-compose.yml")]
    text = "\n".join(file.read_text() for file in files)
    for clone in clones:
        _download_wheels(clone, context / "wheels")
    for image in set(re.findall(r"(?:FROM|image:) (\S+)", text)):
        stage = re.search(r"(\w+):", image)[1]
        engine("build", "-q", "--target", stage, "-t", image, context)


def _import_debian(engine):
    root, archive = CACHE / "debian", CACHE / "debian.tar"
    shutil.rmtree(root, ignore_errors=True)
    include = f"--include={_PACKAGES}"
    run("unshare", "-m", "debootstrap", "--variant=minbase", include, "bookworm", root)
    run("tar", "-cf", archive, "-C", root, "--exclude=./var/cache/apt", ".")
    engine("import", archive, "tameike-test/debian")
    shutil.rmtree(root)
    archive.unlink()


def _download_wheels(clone, folder):
    """What the clone's Dockerfile will ask pip for."""
    project = tomllib.loads((clone / "pyproject.toml").read_text())
    extras, pins = project["project"]["optional-dependencies"], clone / "requirements/run.txt"
    wanted = [*project["build-system"]["requires"], *extras["micropython"], *extras["node"]]
    wanted += project["project"]["dependencies"]
    done = CACHE / f"wheels-{sha256(repr([wanted, pins.read_text()]).encode()).hexdigest()[:12]}"
    if not done.exists():
        pip = [sys.executable, "-m", "pip", "download", "--python-version", "3.11"]
        run(*pip, "--only-binary", ":all:", "-d", folder, "-r", pins, *wanted)
        done.touch()
