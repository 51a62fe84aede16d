"""What a notebook would refuse only once it runs, found before a batch starts."""

import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from wtlib.farm import Farm
from wtlib.farm.parameters import choose_layout, choose_site
from wtlib.readers.turbine import choose_turbine
from wtlib.runner.workbook import Notebook
from wtlib.signal.processors import measurable_pfa

_SITE = ("east_m", "north_m", "lat_deg", "lon_deg", "height_m", "ground_m")
_FARM = {"layout", "layout_sheet", "layout_crs", "turbine", "farm_ground_m", "max_range_m"}
_FARM |= {f"radar_{name}" for name in _SITE}


class Preflight:
    """Checks rows for one notebook. The files that they name are read once, while they are in use."""

    def __init__(self, notebook: Notebook) -> None:
        self.notebook = notebook
        self._turbine, self._layout = lru_cache(32)(choose_turbine), lru_cache(32)(choose_layout)

    def check(self, given: Mapping[str, Any]) -> None:
        """Raise the ValueError that the notebook would. Its warnings are left for it to give."""
        text, values = self.notebook.text, {**self.notebook.defaults, **given}
        changed = {name for name, value in given.items() if value != self.notebook.defaults[name]}
        with warnings.catch_warnings(action="ignore"):
            if self.notebook.name == "15_wind_farm" and values.keys() >= _FARM:
                return self._check_farm(values)
            if "turbine" in changed and re.search("(choose|load)_turbine", text):
                self._turbine(values["turbine"])
            if "layout" in changed and re.search("(choose|load)_layout", text):
                self._layout(values["layout"])
            if self.notebook.name == "14_mitigation" and "pfa" in changed:
                measurable_pfa(values["pfa"])

    def _check_farm(self, values: Mapping[str, Any]) -> None:
        layout = self._layout(values["layout"], sheet=values["layout_sheet"], crs=values["layout_crs"])
        site = choose_site(layout, **{name: values[f"radar_{name}"] for name in _SITE})
        options = {"ground_m": values["farm_ground_m"], "max_range_m": values["max_range_m"]}
        Farm(layout, self._turbine(values["turbine"]), site, **options)
