"""Importing this draws a small figure, so that workers which fork afterwards start faster.

Matplotlib's first figure builds the grammar of mathtext, looks up fonts and loads the PNG writer.
"""

from ratexp.output.plots import layout, saving, style

with saving.default_settings():
    _figure = layout.Plot(figsize=(1, 1))
    _figure.text(0, 0, r"$\mathdefault{10^{-1}}\exp(\pi\sqrt{n})$")
    style.dress(_figure)
    saving.save(_figure, ["png"])
