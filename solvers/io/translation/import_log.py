"""What became of each card: read, unused or unsupported."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from .lines import Line

LOADS = "Loads"
OUTPUT = "Output requests and solver settings"
DAMPING = "Damping, which a normal-modes run ignores"
DESIGN = "Optimisation, of which only the initial design is solved"
NO_EFFECT = "Without effect on the modes"
UNSELECTED = "Not selected by the deck"

NOT_MODELLED = "cannot be modelled"


class Unsupported(Exception):
    """Gives up on one card. `why` goes on from the card's name."""

    def __init__(self, line: Line, card: str, why: str = NOT_MODELLED) -> None:
        self.line, self.card, self.why = line, card, why


class ImportLog:
    def __init__(self) -> None:
        self.read: list[str] = []
        self._warnings: dict[str, Line | None] = {}
        self._ignored: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._refused: dict[tuple[str, str], Line] = {}
        self._refusals: Counter[tuple[str, str]] = Counter()

    def warn(self, message: str, line: Line | None = None) -> None:
        """Something was assumed, or is modelled a little differently. Each message is given once."""
        self._warnings.setdefault(message, line)

    def ignore(self, card: str, why: str, times: int = 1) -> None:
        self._ignored[why][card[:60]] += times

    def refuse(self, line: Line, card: str, why: str = NOT_MODELLED, times: int = 1) -> None:
        """`why` goes on from the card's name."""
        self._refused.setdefault((card[:60], why), line)
        self._refusals[card[:60], why] += times

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except Unsupported as refusal:
            self.refuse(refusal.line, refusal.card, refusal.why)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{line.place}: {message}" if line else message for message, line in self._warnings.items())

    @property
    def unused(self) -> tuple[str, ...]:
        return tuple(
            f"{why}: {', '.join(_counted(card, times) for card, times in cards.items())}."
            for why, cards in self._ignored.items()
        )

    @property
    def unsupported(self) -> tuple[str, ...]:
        return tuple(
            f"{line.place}: {_counted(card, self._refusals[card, why])} {why}."
            for (card, why), line in self._refused.items()
        )


def _counted(card: str, times: int) -> str:
    return f"{card} ({times:,} times)" if times > 1 else card
