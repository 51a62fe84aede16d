"""Live controls for a figure: `live`, with its `Slider` and `Menu`."""

from wtlib.widgets.controls import Menu, Slider
from wtlib.widgets.panel import live

__all__ = ["Menu", "Slider", "live"]
