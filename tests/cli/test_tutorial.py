"""The tutorial's own commands, on simulated logger files with a known answer."""

import math
import re
import shlex
from datetime import datetime, timedelta
from pathlib import Path

from pytest import approx

from tests.support.programs import tameike

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
DAYS, FLOW_M3S = 110, 0.92 * (0.2 - 0.05) ** 1.5  # the law behind the tutorial's gaugings


def write_loggers(folder):
    """The pond falls evenly from 6 m to 3 m, and is released from 06:00 to 18:00."""
    start = datetime.fromisoformat("2011-05-30")
    hobo = '"Plot Title: simulated"\n"#","Date Time, GMT+09:00","Abs Pres, kPa (LGR S/N: 1)"'
    pond, air, channel = [hobo], [hobo], ["観測時刻,水位(cm)"]
    for step in range(DAYS * 48 + 1):
        moment = start + timedelta(minutes=30 * step)
        air_kpa, depth_m = 100 + math.sin(step / 90), 6 - 3 * step / (DAYS * 48)
        pond.append(f"{step},{moment:%m/%d/%y %I:%M:%S %p},{air_kpa + 9.8 * depth_m:.3f}")
        air.append(f"{step},{moment:%m/%d/%y %I:%M:%S %p},{air_kpa:.3f}")
        late = moment + timedelta(minutes=3)
        channel.append(f"{late:%Y/%m/%d %H:%M},{20 if 6 <= late.hour < 18 else 0}")
    for name, lines in (("pond", pond), ("air", air), ("channel", channel)):
        (folder / f"{name}.csv").write_text("\n".join(lines), "cp932")


def test_three_commands_give_the_seasons_energy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_loggers(tmp_path)
    Path("gaugings.csv").write_text(re.search(r"```csv\n(.*?)```", TUTORIAL, re.S)[1], "utf-8")
    tameike("init", "site.toml")
    site = Path("site.toml").read_text("utf-8").replace("# diameter_m = 0.2", "diameter_m = 1.0")
    fit, load, last = (shlex.split(line) for line in re.findall(r"```sh\ntameike (.*)\n", TUTORIAL))

    printed = tameike(*fit).out
    Path("site.toml").write_text(site + printed[printed.index("[[pond.rating]]") :], "utf-8")
    assert tameike(*load).status == 0
    kwh = tameike(*last, "--json").json["ponds"][0]["energy_kwh"]
    assert kwh == approx(9.8 * FLOW_M3S * 4.5 * 0.5 * 12 * DAYS, rel=0.01)
