"""What the advice has to say."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

Status = Literal["found", "clear", "waiting"]


@dataclass(frozen=True, slots=True)
class Finding:
    """The outcome of one check."""

    name: str
    title: str
    status: Status
    """`found`: something to act on. `clear`: checked, and nothing is wrong. `waiting`: it cannot run yet."""
    evidence: str
    """The numbers behind it; or, while it is `waiting`, what the check lacks."""
    action: str = ""
    fuel_per_year: float | None = None
    """In kg. None where it cannot be worked out, and `worth` says why."""
    money_per_year: float | None = None
    """In the site's currency."""
    worth: str = ""
    """The fuel and the money in a sentence, with what they assume."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class Outcome(NamedTuple):
    """What a check saw. With an `action`, it has found something."""

    evidence: str
    action: str = ""
    share: float | None = None
    """Of the fuel, that is at stake."""
    stake: str = "Putting it right would save"
    """Starts the sentence that gives the worth."""
    unpriced: str = "Its worth cannot be told without a sound fuel meter and stack_temp."
    """Stands for that sentence where there is no `share`."""
