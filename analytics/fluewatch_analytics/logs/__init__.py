"""Reads a logged test, as people really save it, into frames.

`formats` turns a file into a grid of cells, `layout` finds the table in it, and `recognition` says what
each column is. `rows` reads the cells into a `spool` on disk, and `timeline` draws frames from that.
"""

from fluewatch_analytics.logs.log import Log, open_log
from fluewatch_analytics.logs.mapping import LogColumn, Mapping, Question, UnclearLogError
from fluewatch_analytics.logs.options import LogOptions, log_options

__all__ = [
    "Log", "LogColumn", "LogOptions", "Mapping", "Question", "UnclearLogError", "log_options", "open_log",
]  # fmt: skip
