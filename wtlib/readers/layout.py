"""Where a farm's turbines stand."""

import os

import pandas as pd

from wtlib import _checks
from wtlib.readers.layout_frame import layout_frame
from wtlib.readers.layout_table import read_layout_table
from wtlib.readers.layout_windio import read_plant
from wtlib.readers.text import FilePath


def load_layout(path: FilePath, *, sheet: str | None = None) -> pd.DataFrame:
    """Read a CSV or Excel table, the US Wind Turbine Database, or a windIO plant file (.yaml or .yml).

    The columns are name; east_m and north_m, or lat_deg and lon_deg; and hub_height_m, rotor_diameter_m
    and ground_m, which are NaN where unknown. `sheet` chooses among a workbook's sheets, or among the
    named layouts of a windIO version 1 file.
    """
    if not isinstance(path, str | os.PathLike):
        _checks.refuse("path", path, "the path of a file")
    if sheet is not None:
        _checks.instance("sheet", sheet, str)
    is_yaml = os.fspath(path).lower().endswith((".yaml", ".yml"))
    return layout_frame(*(read_plant if is_yaml else read_layout_table)(path, sheet))
