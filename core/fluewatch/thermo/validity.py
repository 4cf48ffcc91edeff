"""How the design calculations say that a result is doubtful.

Impossible input raises `fluewatch.errors.InputError`. Input that is possible, but outside the range of
a correlation, gives a result and a `RangeWarning` through Python's `warnings`.
"""

__all__ = ["RangeWarning"]


class RangeWarning(UserWarning):
    """A correlation was used outside the range that it was fitted to."""
