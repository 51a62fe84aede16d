"""What the tests of save and load share: awkward results, and a comparison that includes types."""

import numpy as np
import pandas as pd
import xarray as xr

TEXTS = [
    *["plain", "", " ", "Ærø 風車 🌬", "007", "NaN", "True", "1,5", "a;b", 'say "hi"', "wtlib_metadata"],
    *["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "'", "'=1", '\'"x"', "two\nlines", "a\r\nb"],
    *["\ufeffmarked", "back\\slash", "trailing "],
]
ATTRS = {
    "units": "W",
    "empty": "",
    "unicode": "Ærø 風車 🌬",
    "formula": "=1+1;=2",
    "control": "a\0b\r\n",
    "count": 3,
    "huge": 2**70,
    "whole_float": 3.0,
    "not_a_number": float("nan"),
    "infinite": -float("inf"),
    "flag": True,
    "nothing": None,
    "complex": 4 - 0.1j,
    "numpy_float": np.float64(0.1),
    "numpy_single": np.float32(0.1),
    "numpy_int": np.int16(7),
    "numpy_bool": np.True_,
    "one": np.array([2.5]),
    "none": np.array([]),
    "zero_d": np.array(2.5),
    "matrix": np.arange(6).reshape(2, 3),
    "complex_array": np.array([1 + 2j, np.nan]),
    "names": np.array(["a", "β"]),
    "list": [1, "two", [3.0]],
    "tuple": (1.0, 2.0),
    "dict": {"type": "array", "value": (1,)},
    "scale_factor": 10.0,
    "_FillValue": 1.0,
    "coordinates": "east",
    "wtlib_metadata": "mine",
    "odd name/θ": 1,
    "": 2,
}


def samples(time_s, **attrs):
    time_s = np.asarray(time_s)
    values = np.random.default_rng(1).normal(size=(len(time_s), 2)) @ [1e-7, 1e-7j]
    coords = {"time_s": ("time_s", time_s, {"units": "s"})}
    return xr.DataArray(values, coords, "time_s", "iq", {"frequency_hz": 2.7e9} | attrs)


def assert_same_value(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        found, expected = list(found.values()), list(expected.values())
    if isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same_value(*pair)
    else:
        np.testing.assert_array_equal(found, expected, strict=True)


def assert_same(found, expected):
    assert type(found) is type(expected)
    assert_same_value(found.attrs, expected.attrs)
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
        return
    xr.testing.assert_equal(found, expected)
    assert list(found.xindexes) == list(expected.xindexes)
    pairs = [(found[name], expected[name]) for name in expected.coords]
    if isinstance(expected, xr.Dataset):
        assert list(found) == list(expected)
        pairs += [(found[name], expected[name]) for name in expected]
    else:
        pairs.append((found, expected))
    for ours, theirs in pairs:
        assert (ours.name, ours.dims, ours.dtype) == (theirs.name, theirs.dims, theirs.dtype)
        assert_same_value(ours.attrs, theirs.attrs)
