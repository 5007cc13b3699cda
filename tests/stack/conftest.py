import os
import shutil

import pytest

from tests.support.deployed import RELEASE, ROOT
from tests.support.docker import CACHE, PROGRAMS, make_stand_ins, private_engine
from tests.support.stack import COMPOSE, check_out


@pytest.fixture(scope="session")
def engine(tmp_path_factory):
    if os.geteuid():
        pytest.skip("a Docker engine needs root")
    if missing := [name for name in (*PROGRAMS, COMPOSE[0]) if not shutil.which(name)]:
        pytest.skip(f"not installed: {', '.join(missing)}")
    CACHE.mkdir(parents=True, exist_ok=True)
    with private_engine(tmp_path_factory.mktemp("engine")) as started:
        make_stand_ins(started, [ROOT, check_out(tmp_path_factory.mktemp("released"), RELEASE)])
        yield started
        started.clear()
        started("image", "prune", "-f")
