"""Aligned columns for the terminal."""

from coverage_control.report.table import table as table
