"""Plots, table formats and the report page."""

IMAGE_FORMATS = ("png", "pdf", "svg")
