"""Radar echoes from wind turbines by Physical Optics.

Equation numbers refer to V. Sgardoni and N. Uzunoglu, "General Electromagnetic Simulation of Radar
Signals Backscattered from Metallic Wind Turbines", Progress In Electromagnetics Research B, 2023.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each name is imported on first use, so the paper's routines never load the heavier libraries.
_HOMES = {
    "scene.radar": ["Radar", "Look"],
    "scene.blades": ["Cylinder", "RoundBlade", "MeshBlade"],
    "scene.airfoil_blade": ["AirfoilBlade"],
    "scene.rotor": ["Rotor"],
    "scene.turbine": ["Tower", "Turbine"],
    "scattering.doppler": ["max_doppler_hz", "doppler_field", "doppler_rcs", "detectability"],
    "scattering.echo": ["strip_field", "amplitude", "rcs"],
    "scattering.wavefront": ["NearFieldWarning"],
    "facets.mesh": ["rotor_mesh"],
    "facets.triangles": ["mesh_amplitude"],
    "readers.turbine": ["load_turbine", "example_turbine"],
    "readers.references": ["AssumptionWarning"],
    "readers.blade": ["load_blade"],
    "readers.layout": ["load_layout"],
    "signal": ["iq", "spectrogram"],
    "files": ["save", "load"],
    "sweeps": ["sweep"],
}
_MODULES = ["paper", "materials", "signal", "farm", "plots", "widgets"]
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = [*_HOME_OF, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"wtlib.{name}")
    if name in _HOME_OF:
        return getattr(import_module(f"wtlib.{_HOME_OF[name]}"), name)
    raise AttributeError(f"module 'wtlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
