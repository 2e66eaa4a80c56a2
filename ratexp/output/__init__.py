"""Plots, table formats and the report page."""
