"""Read and check a site file. docs/site-file.md gives each key's meaning and default."""

import json
import math
import re
import tomllib
import unicodedata
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from zoneinfo import ZoneInfo

from tameike.errors import InputError, excerpt
from tameike.intake import Intake, within
from tameike.site import values
from tameike.site.dated import Dated, read_dated
from tameike.site.model import Calibration, Pipe, Pond, PressureGauge, Site
from tameike.site.ratings import read_rating
from tameike.site.section import Section
from tameike.site.values import Check, number
from tameike.text import decode, read_bytes

FORMAT = 1
LIMIT_MB = 20

KEYS: dict[str, dict[str, Check]] = {
    "": {"format": number(1, FORMAT), "name": values.text, "timezone": values.timezone},
    "pond": {
        "id": values.identifier,
        "name": values.text,
        "capacity_m3": number(1, 1e9),
        "dam_height_m": number(0.1, 200),
        "catchment_km2": number(0, 10_000),
        "paddy_ha": number(0.001, 100_000),
        "efficiency": number(0.01, 1),
        "runoff_coefficient": number(0, 1),
        "full_depth_m": number(0.05, 200),
        "full_area_m2": number(1, 1e9),
        "bed_above_turbine_m": number(-200, 500),
        "reserve_fraction": number(0, 0.99),
        "evaporation_mm_per_day": number(0, 30),
    },
    "pond.intake": {
        "mode": values.choice("continuous", "intermittent", "auto"),
        "duty_mm_per_day": number(0.1, 200),
        "hours": values.hours,
        "season": values.span_of_days,
        "drainage": values.span_of_days,
        "conveyance_efficiency": number(0.1, 1),
    },
    "pond.pipe": {
        "length_m": number(0, 20_000),
        "diameter_m": number(0.01, 5),
        "manning_n": number(0.005, 0.05),
        "minor_loss": number(0, 1000),
    },
    "pond.pressure_gauge": {
        "kind": values.choice("absolute", "vented"),
        "above_bed_m": number(-200, 200),
    },
    "pond.calibration": {
        "measurement": values.choice("pond_kpa", "pond_m", "air_kpa", "channel_m", "channel_kpa"),
        "offset": number(-5000, 5000),
        "scale": number(1e-4, 1e4),
    },
}
_REQUIRED = ("id", "capacity_m3", "dam_height_m", "catchment_km2", "paddy_ha")
_POND_TABLES = ["rating"] + [name.removeprefix("pond.") for name in KEYS if name.count(".") == 1]

# A string or a comment, which stay as typed, or a run of other characters beyond ASCII.
_TOKEN = re.compile(
    r'''("""(?s:.*?)"""|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|[^\x00-\x7f]+''',
)


def load_site(path: Path | str) -> Site:
    """The site in a TOML file. Raises InputError with the line, pond and key at fault."""
    top = _parse(Path(path))
    written_format = top.content.get("format")
    if isinstance(written_format, int) and written_format > FORMAT:
        raise top.error(
            "format", f"format {written_format} needs a newer Tameike; this one reads {FORMAT}"
        )
    settings = top.read(KEYS[""], tables=["pond"])
    zone = settings.get("timezone") or ZoneInfo("Asia/Tokyo")
    ponds: dict[str, Pond] = {}
    for position, section in enumerate(top.children("pond"), 1):
        label = excerpt(section.content.get("id", position), 70).strip("'")
        section = replace(section, owner=f"pond {label}: ")
        pond = _pond(section, zone)
        if pond.id in ponds:
            raise section.error("id", "an earlier pond has the same id")
        ponds[pond.id] = pond
    if not ponds:
        raise InputError("has no [[pond]]. `tameike init` prints an example", top.file)
    return Site(name=settings.get("name") or None, timezone=zone, ponds=ponds)


def _parse(file: Path) -> Section:
    source = decode(read_bytes(file, LIMIT_MB), file)
    # A Japanese keyboard leaves full-width spaces, digits and signs outside the quotes too.
    source = _TOKEN.sub(lambda m: m[1] or unicodedata.normalize("NFKC", m[0]), source)
    try:
        return Section(tomllib.loads(source), file, source)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        lines = source.rstrip().split("\n")
        found = re.match(r"line (\d+)", place)
        line = min(int(found[1]), len(lines)) if found else len(lines)
        shown = f" in {excerpt(lines[line - 1].strip(), 60)}"
        if repeated := re.match(
            r"\s*\[+(pond\.(rating|pressure_gauge))\]+\s*(#|$)", lines[line - 1]
        ):
            shown += f". For a pond with several, head every one [[{repeated[1]}]]"
        raise InputError(f"not valid TOML: {cause.lower()}{shown}", file, line) from None


def _pond(section: Section, zone: ZoneInfo) -> Pond:
    given = section.read(KEYS["pond"], _REQUIRED, _POND_TABLES)
    given["name"] = given.get("name") or given["id"]
    # A fifth of the dam is taken as freeboard and silt, and the basin as a V-shaped valley.
    depth_m = given.setdefault("full_depth_m", 0.8 * given["dam_height_m"])
    given.setdefault("full_area_m2", 2 * given["capacity_m3"] / depth_m)
    intake = _intake(section.child("intake"))
    pipe = {
        "length_m": 4 * given["dam_height_m"],
        "diameter_m": _pipe_diameter_m(intake.peak_flow_m3s(given["paddy_ha"])),
    } | section.child("pipe").read(KEYS["pond.pipe"])
    pond = Pond(
        **given,
        intake=intake,
        pipe=Pipe(**pipe),
        pressure_gauges=read_dated(
            section.children("pressure_gauge") or [replace(section, content={})],
            zone,
            lambda gauge: PressureGauge(**gauge.read(KEYS["pond.pressure_gauge"], tables=["from"])),
        ),
        ratings=read_dated(section.children("rating"), zone, read_rating),
        calibrations=_calibrations(section, zone),
        fingerprint=_fingerprint(section, zone),
    )
    _check_shape(pond, section)
    return pond


def _fingerprint(pond: Section, zone: ZoneInfo) -> str:
    settings = pond.content | {"name": None, "timezone": zone.key}
    return sha256(json.dumps(settings, sort_keys=True, default=str).encode()).hexdigest()


def _calibrations(pond: Section, zone: ZoneInfo) -> dict[str, Dated[Calibration]]:
    def read(section: Section) -> tuple[str, Calibration]:
        given = section.read(KEYS["pond.calibration"], ["measurement"], tables=["from"])
        return given.pop("measurement"), Calibration(**given)

    groups: dict[str, list[Section]] = {}
    for section in pond.children("calibration"):
        groups.setdefault(read(section)[0], []).append(section)
    return {name: read_dated(group, zone, lambda s: read(s)[1]) for name, group in groups.items()}


def _intake(section: Section) -> Intake:
    intake = Intake(**section.read(KEYS["pond.intake"]))
    if intake.drainage:
        first, last = intake.drainage
        if not (within(first, intake.season) and within(last, (first, intake.season[1]))):
            raise section.error(
                "drainage", "intake.drainage must lie within intake.season, earlier day first"
            )
    return intake


def _pipe_diameter_m(peak_flow_m3s: float) -> float:
    """The bore that carries the peak flow at 1 m/s, and 75 mm at the least."""
    return max(0.075, math.sqrt(4 * peak_flow_m3s / math.pi))


def _check_shape(pond: Pond, section: Section) -> None:
    if pond.full_depth_m > pond.dam_height_m:
        raise section.error(
            "full_depth_m",
            f"full_depth_m = {pond.full_depth_m:g} is more than "
            f"dam_height_m = {pond.dam_height_m:g}",
        )
    if not 1 - 1e-9 <= pond.storage_exponent <= 10:
        least_m2 = pond.capacity_m3 / pond.full_depth_m
        raise section.error(
            "full_area_m2",
            f"full_area_m2 = {pond.full_area_m2:,.0f} cannot hold {pond.capacity_m3:,.0f} m³ at "
            f"a full_depth_m of {pond.full_depth_m:g}: it must be from {least_m2:,.0f} "
            f"to {10 * least_m2:,.0f}",
        )
    if pond.full_depth_m + pond.bed_above_turbine_m <= 0:
        raise section.error(
            "bed_above_turbine_m", "bed_above_turbine_m puts the turbine above the full pond"
        )
