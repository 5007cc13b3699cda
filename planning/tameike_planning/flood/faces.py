"""What crosses the face between two cells.

An HLL flux on Chen and Noelle's hydrostatic reconstruction, which keeps still water still and
keeps the pull of a step in the bed that is higher than the water is deep.
"""

from math import sqrt

from tameike.physics.hydraulics import GRAVITY_MS2
from tameike_planning.flood.cells import GROUND, OUTLET, Record, inlined

STILL_MS = 1e-3
"""Slower water does not pass an outlet, through which rounding errors would empty a lake."""

_HALF_G = GRAVITY_MS2 / 2


@inlined
def cross(
    before: Record,
    after: Record,
    face: Record,
    beyond: Record,
    before_across_ms: float,
    after_across_ms: float,
    viscosity_ms: float,
) -> None:
    """Fill in `face`, the axis of `before` that points at `after`, whose own is `beyond`.

    `viscosity_ms` is the viscosity over the distance between the two.
    """
    face.flow_m2s = face.along_m3s2 = face.across_m3s2 = 0.0
    face.push_before_m3s2 = face.push_after_m3s2 = 0.0
    if before.half_depth_m == 0 and after.half_depth_m == 0:
        return
    depth_l = max(before.half_depth_m + face.d_depth_m / 2, 0.0)
    depth_r = max(after.half_depth_m - beyond.d_depth_m / 2, 0.0)
    along_l = face.half_speed_ms + face.d_along_ms / 2
    along_r = beyond.half_speed_ms - beyond.d_along_ms / 2
    across_l = before_across_ms + face.d_across_ms / 2
    across_r = after_across_ms - beyond.d_across_ms / 2
    if after.kind != GROUND:
        _edge(face, depth_l, along_l, across_l, 1.0, after.kind, viscosity_ms)
        return
    if before.kind != GROUND:
        _edge(face, depth_r, along_r, across_r, -1.0, before.kind, viscosity_ms)
        return

    level_l = before.bed_m + before.half_depth_m + face.d_level_m / 2
    level_r = after.bed_m + after.half_depth_m - beyond.d_level_m / 2
    bed_l, bed_r = level_l - depth_l, level_r - depth_r
    sill = min(max(bed_l, bed_r), min(level_l, level_r))
    over_l, over_r = min(level_l - sill, depth_l), min(level_r - sill, depth_r)
    face.push_before_m3s2 = _HALF_G * ((depth_l + over_l) * (sill - bed_l) - depth_l * depth_l)
    face.push_after_m3s2 = _HALF_G * ((depth_r + over_r) * (sill - bed_r) - depth_r * depth_r)
    if over_l + over_r <= 0:
        return
    flow, momentum = _hll(over_l, along_l, over_r, along_r)
    shear = viscosity_ms * min(over_l, over_r)
    carried = flow * (across_l if flow > 0 else across_r)
    face.flow_m2s = flow
    face.along_m3s2 = momentum - shear * (beyond.half_speed_ms - face.half_speed_ms)
    face.across_m3s2 = carried - shear * (after_across_ms - before_across_ms)


@inlined
def _hll(depth_l: float, speed_l: float, depth_r: float, speed_r: float) -> tuple[float, float]:
    """The fluxes of water and of momentum."""
    wave_l, wave_r = sqrt(GRAVITY_MS2 * depth_l), sqrt(GRAVITY_MS2 * depth_r)
    slow = min(speed_l - wave_l if depth_l > 0 else speed_r - 2 * wave_r, speed_r - wave_r)
    fast = max(speed_r + wave_r if depth_r > 0 else speed_l + 2 * wave_l, speed_l + wave_l)
    slow, fast = min(slow, -1e-12), max(fast, 1e-12)
    flow_l, flow_r = depth_l * speed_l, depth_r * speed_r
    thrust_l = flow_l * speed_l + _HALF_G * depth_l * depth_l
    thrust_r = flow_r * speed_r + _HALF_G * depth_r * depth_r
    scale = 1 / (fast - slow)
    return (
        (fast * flow_l - slow * flow_r + slow * fast * (depth_r - depth_l)) * scale,
        (fast * thrust_l - slow * thrust_r + slow * fast * (flow_r - flow_l)) * scale,
    )


@inlined
def _edge(
    face: Record,
    depth_m: float,
    along_ms: float,
    across_ms: float,
    outward: float,
    kind: int,
    viscosity_ms: float,
) -> None:
    """Water that moves toward an outlet passes as it is. All other water meets its mirror."""
    toward_ms = along_ms * outward
    if kind == OUTLET and toward_ms > STILL_MS:
        face.flow_m2s = depth_m * along_ms
        face.along_m3s2 = face.flow_m2s * along_ms
        face.across_m3s2 = face.flow_m2s * across_ms
    else:
        wave_ms = abs(toward_ms) + sqrt(GRAVITY_MS2 * depth_m)
        face.along_m3s2 = depth_m * toward_ms * (toward_ms + wave_ms + 2 * viscosity_ms)
