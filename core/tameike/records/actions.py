"""What a node did with its valve, and why."""

import json
from typing import NamedTuple

from tameike.records.samples import Sample

_STATES = {
    "closing": ("Closing", "閉めています"),
    "closed": ("Closed", "閉"),
    "priming": ("Priming the siphon", "サイホン起動中"),
    "running": ("Open", "開"),
    "opened": ("Wide open", "全開"),
    "stuck": ("Stuck", "動きません"),
}
_REASONS = {
    "irrigation": ("irrigation", "灌漑"),
    "rain": ("less for rain", "雨のため減量"),
    "drainage": ("mid-season drainage", "中干し"),
    "spill": ("water that would spill", "余水で発電"),
    "no_release": ("no release is due", "放流の予定なし"),
    "planned_stop": ("planned stop", "計画停止"),
    "standing": ("standing schedule", "標準の予定"),
    "off": ("control is off", "自動制御なし"),
    "keeper": ("the keeper's switch", "手動スイッチ"),
    "boot": ("the node has started", "再起動"),
    "update": ("an update", "更新"),
    "reserve": ("the lowest level", "下限水位"),
    "no_time": ("the time is not known", "時刻が不明"),
    "gauge": ("a gauge has failed", "計器の故障"),
    "stale_gauge": ("a gauge is stuck", "計器の値が動かない"),
    "battery": ("low battery", "電池の低下"),
    "overvoltage": ("overvoltage", "過電圧"),
    "lost_load": ("the load is lost", "負荷なし"),
    "stuck": ("the valve does not move", "バルブが動かない"),
    "unprimed": ("the siphon has drawn air", "サイホンに空気"),
    "not_primed": ("the siphon will not prime", "サイホンが起動しない"),
    "no_flow": ("no water comes", "水が出ない"),
    "error": ("a fault in the firmware", "ファームウェアの異常"),
}


class Action(NamedTuple):
    t: int
    state: str
    reason: str
    target_m3s: float | None = None

    def text(self, language: str) -> str:
        state = _STATES.get(self.state, (self.state,) * 2)[language == "ja"]
        flow = f" {1000 * self.target_m3s:.3g} L/s" if self.target_m3s else ""
        reason = reason_text(self.reason, language)
        return f"{state}{flow}（{reason}）" if language == "ja" else f"{state}{flow}: {reason}"


def reason_text(reason: str, language: str) -> str:
    return _REASONS.get(reason, (reason,) * 2)[language == "ja"]


def action_of(sample: Sample) -> Action | None:
    """Later firmware's states and reasons are taken as they come, if they are plain words."""
    fields = json.loads(sample.extra) if sample.extra and '"state"' in sample.extra else {}
    state, reason, target = (fields.get(name, "") for name in Action._fields[1:])
    if not all(isinstance(x, str) and x.isidentifier() and len(x) < 32 for x in (state, reason)):
        return None
    usable = type(target) in (int, float) and 0 <= target < 1e6
    return Action(sample.t, state, reason, float(target) if usable else None)
