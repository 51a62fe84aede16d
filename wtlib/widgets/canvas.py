"""One Agg figure, drawn again and again into PNG bytes."""

from io import BytesIO
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


class Canvas:
    """With `clear` false the figure keeps its artists, and only the animated ones are painted each time.

    The rest is a stored picture, which is renewed when the limits of any axes change.
    """

    def __init__(self, figsize: tuple[float, float], clear: bool) -> None:
        self.figure = Figure(figsize=figsize, dpi=100)
        self.figure.set_layout_engine("constrained" if clear else "none")
        self._agg, self._clear = FigureCanvasAgg(self.figure), clear
        self._background: Any = None
        self._limits: object = None

    def prepare(self) -> Figure:
        if self._clear:
            for axes in self.figure.axes:  # Figure.clear would first rebuild the ticks of each
                self.figure.delaxes(axes)
            self.figure.clear()
        return self.figure

    def paint(self) -> None:
        if self._clear:
            self._agg.draw()
            return
        limits = [axes.viewLim.bounds for axes in self.figure.axes]
        if limits != self._limits:
            self._agg.draw()
            self._background, self._limits = self._agg.copy_from_bbox(self.figure.bbox), limits
        self._agg.restore_region(self._background)
        for axes in self.figure.axes:
            for artist in sorted(axes.get_children(), key=lambda artist: artist.get_zorder()):
                if artist.get_animated():
                    axes.draw_artist(artist)

    def png(self, *, small: bool = False) -> bytes:
        """The last painting, compressed for speed or, if `small`, for storage."""
        size, pixels = self._agg.get_width_height(), bytes(self._agg.buffer_rgba())
        stream = BytesIO()
        Image.frombytes("RGBA", size, pixels).convert("RGB").save(
            stream, "png", compress_level=7 if small else 1
        )
        return stream.getvalue()
