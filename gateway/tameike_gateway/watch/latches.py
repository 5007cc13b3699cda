"""Conditions that must last before they ring, and must stay away before they clear."""

from collections.abc import Iterable

from tameike.records.alerts import Finding
from tameike.site.cadence import USUAL_GAP_S

Key = tuple[str, str]

CLEAR_S = 1800
_FLAP_S = 86_400


class Latches:
    def __init__(self, already_open: Iterable[Finding] = ()) -> None:
        self.active: dict[Key, Finding] = {finding.key: finding for finding in already_open}
        self.cleared_at: dict[Key, int] = {}
        self._bad_since: dict[Key, int] = {}
        self._good: dict[Key, tuple[int, int]] = {}
        """When each was last seen to be well, and for how many seconds it has been."""
        self._patience: dict[Key, int] = {}
        self.gap_s = USUAL_GAP_S
        """Good signs further apart than this do not add up. A slow source needs it longer."""

    @property
    def is_calm(self) -> bool:
        """Nothing rings or is about to, so a good sign changes nothing."""
        return not (self.active or self._bad_since)

    def bad(
        self,
        key: Key,
        t: int,
        for_s: int,
        cause: str | None = None,
        *,
        asks: bool = False,
        **figures: float | None,
    ) -> None:
        """Once it has been so for `for_s`, it rings with this cause and these figures."""
        self._good.pop(key, None)
        since = self._bad_since.setdefault(key, t)
        if key not in self.active and t - since >= for_s:
            # One that comes back soon is made to wait four times as long to clear.
            again = t - self.cleared_at.get(key, -_FLAP_S) < _FLAP_S
            self._patience[key] = 4 * self._patience.get(key, 1) if again else 1
            self.active[key] = Finding(key[0], t, key[1], cause, figures, asks)

    def open(self, finding: Finding) -> None:
        """For a check that keeps its own time. It may also put a graver finding in one's place."""
        self._good.pop(finding.key, None)
        self.active[finding.key] = finding

    def clear(self, key: Key, t: int) -> None:
        self._bad_since.pop(key, None)
        if key in self.active and t >= self.active[key].opened:
            del self.active[key]
            self.cleared_at[key] = t

    def bad_for_s(self, key: Key, t: int) -> int:
        return t - self._bad_since.get(key, t)

    def good(self, key: Key, t: int, for_s: int = CLEAR_S) -> None:
        self._bad_since.pop(key, None)
        # What came before an alert opened cannot clear it, as when re-read after a restart.
        if key in self.active and t > self.active[key].opened:
            wait_s = min(for_s * self._patience.get(key, 1), max(for_s, _FLAP_S))
            then, well_s = self._good.get(key, (t, 0))
            well_s += t - then if t - then <= self.gap_s else 0  # a night at rest shows nothing
            self._good[key] = t, well_s
            if well_s >= wait_s:
                del self.active[key], self._good[key]
                self.cleared_at[key] = t

    def neither(self, key: Key) -> None:
        """It cannot be so now, but nothing shows that it is mended."""
        self._bad_since.pop(key, None)
