"""The report: one self-contained page, and its figures and tables as files."""

from runner.report.page import write_report
from runner.report.provenance import REPORT_COLUMNS

__all__ = ["REPORT_COLUMNS", "write_report"]
