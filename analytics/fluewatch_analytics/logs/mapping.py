"""What each column of a log was taken for, and what only the user can settle."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from fluewatch.errors import InputError


@dataclass(slots=True)
class LogColumn:
    """A column of a file, or a tag of a long table."""

    file: str
    number: int | None
    """From 1. None for a tag."""
    header: str
    """Empty where the file has none."""
    samples: list[str]
    """Its first few cells that are not empty."""
    signal: str | None = None
    """A signal, or a role such as `time`. None where it is not used."""
    unit: str | None = None
    origin: Literal["option", "plant file", "header", "contents"] | None = None
    suggestion: str | None = None
    """The signal that an unused column may be."""
    note: str = ""
    unique: bool = True
    """Whether no other column has this header."""

    @property
    def place(self) -> int:
        """Where it is in a row, from 0."""
        return (self.number or 0) - 1

    @property
    def key(self) -> str:
        """What `--map` and `--ignore` take to mean this column."""
        return self.header if self.header and self.unique else str(self.number)

    @property
    def title(self) -> str:
        if self.number is None:
            return f"tag {quoted(self.header)}"
        return f"column {self.number} {quoted(self.header)}" if self.header else f"column {self.number}"

    def map_option(self, signal: str) -> str:
        """The option that maps this column, ready to be pasted."""
        return f"--map {signal}={shlex.quote(self.key) if self.key.isprintable() else self.number}"


@dataclass(frozen=True, slots=True)
class Question:
    """Something that the file leaves open. `text` names the file, the place and the option."""

    text: str
    option: str
    """The key of `[log]` that settles it, such as `unit` or `date_order`."""
    signal: str | None = None
    """Which signal, for `map` and `unit`."""
    choices: tuple[str, ...] = ()


@dataclass(slots=True)
class Mapping:
    columns: list[LogColumn] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


class UnclearLogError(InputError):
    """The log cannot be read without a guess. `mapping` holds all that was found, and the questions."""

    def __init__(self, *questions: Question, columns: list[LogColumn] | None = None) -> None:
        super().__init__("\n".join(question.text for question in questions))
        self.mapping = Mapping(columns or [], list(questions))


def quoted(text: str) -> str:
    """A user's text for a message: short, and with nothing that a terminal would act on."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def which_column(signal: str, rivals: Sequence[LogColumn]) -> Question:
    text = (
        f"{rivals[0].file}: {signal} could be {' or '.join(column.title for column in rivals[:6])}. "
        f"Choose with {' or '.join(column.map_option(signal) for column in rivals[:6])}."
    )
    return Question(text, "map", signal, tuple(column.key for column in rivals))
