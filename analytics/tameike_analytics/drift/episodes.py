"""The life of each drift alert, as the checks open, revise and clear it."""

from dataclasses import dataclass, field

from tameike.records.alerts import Finding


@dataclass
class Episode:
    finding: Finding
    closed: int | None = None
    told: list[tuple[int, Finding]] = field(default_factory=list)
    """Each thing that it has said, and when."""


class Episodes:
    """One may be open for each subject."""

    def __init__(self) -> None:
        self.now = 0
        self.all: list[Episode] = []
        self.open: dict[str, Episode] = {}

    def tell(
        self,
        subject: str,
        cause: str,
        seen: float,
        lost_kwh: float | None = None,
        *,
        asks: bool = False,
    ) -> None:
        """Open one, or revise the open one if it says something else."""
        episode = self.open.get(subject)
        if episode and (episode.finding.cause, episode.finding.asks) == (cause, asks):
            return
        opened = episode.finding.opened if episode else self.now
        figures = {"seen": seen, "lost_kwh_per_day": lost_kwh}
        finding = Finding("drift", opened, subject, cause, figures, asks)
        if episode is None:
            episode = self.open[subject] = Episode(finding)
            self.all.append(episode)
        episode.finding = finding
        episode.told.append((self.now, finding))

    def clear(self, subject: str) -> None:
        if subject in self.open:
            self.open.pop(subject).closed = self.now

    def days_open(self, subject: str) -> float:
        episode = self.open.get(subject)
        return (self.now - episode.finding.opened) / 86_400 if episode else 0.0
