"""report.html: one file that opens offline and prints well."""

from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.plan_page import plan_report

__all__ = ["plan_report", "study_report"]
