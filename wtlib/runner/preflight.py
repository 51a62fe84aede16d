"""What a notebook would refuse only once it runs, found before a batch starts."""

import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import wtlib
from wtlib.readers.turbine import choose_turbine
from wtlib.runner.workbook import Notebook

_POSITION = ("east_m", "north_m", "lat_deg", "lon_deg")


class Preflight:
    """Checks rows for one notebook. The files that they name are read once, while they are in use."""

    def __init__(self, notebook: Notebook) -> None:
        self.notebook = notebook
        self.readers = {}
        if re.search("(choose|load)_turbine", notebook.text):
            self.readers["turbine"] = lru_cache(32)(choose_turbine)
        if "load_layout" in notebook.text:
            self.readers["layout"] = lru_cache(32)(wtlib.load_layout)

    def check(self, given: Mapping[str, Any]) -> None:
        """Raise the ValueError that the notebook would. Its warnings are left for it to give."""
        name, defaults = self.notebook.name, self.notebook.defaults
        with warnings.catch_warnings(action="ignore"):
            for key, read in self.readers.items():
                if isinstance(given.get(key), str) and given[key] != defaults[key]:
                    read(given[key])
            if name == "14_mitigation" and "pfa" in given:
                from wtlib.signal.processors import measurable_pfa

                measurable_pfa(given["pfa"])
            if name == "15_wind_farm":
                self._check_site({**defaults, **given})

    def _check_site(self, values: Mapping[str, Any]) -> None:
        position = {name: values.get(f"radar_{name}") for name in _POSITION}
        if all(value is None for value in position.values()):
            return
        heights = {name: values[f"radar_{name}"] for name in ("height_m", "ground_m")}
        site = wtlib.farm.Site(**position, **heights)
        if values["layout"]:
            layout, turbine = (self.readers[key](values[key]) for key in ("layout", "turbine"))
            wtlib.farm.Farm(layout, turbine, site, max_range_m=values["max_range_m"])
        elif site.lat_deg is not None:
            raise ValueError(
                "the made-up farm is in metres: give a layout, or radar_east_m and radar_north_m"
            )
