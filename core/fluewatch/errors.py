"""The one kind of error that users see."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, or a machine that is not as the plant file says.

    The message names the file, the place and the remedy. Commands print it and exit with status 2.
    """


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or lists them if none is near."""
    from difflib import get_close_matches

    by_folded = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]}?"
    return f"Use one of: {', '.join(by_folded.values())}." if by_folded else "None is defined."
