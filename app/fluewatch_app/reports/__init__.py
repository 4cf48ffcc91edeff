"""Reports: one self-contained HTML file each, with no script, that prints on A4."""

from fluewatch_app.reports.comparison import comparison_report
from fluewatch_app.reports.sources import log_report, stored_report

__all__ = ["comparison_report", "log_report", "stored_report"]
