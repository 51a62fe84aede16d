"""The radar, rotors and cases of Sgardoni and Uzunoglu (2023)."""

from wtlib.paper.cases import FAST_ROTOR, FIGURES, RADAR, SLOW_ROTOR, TABLE1, Case

__all__ = ["FAST_ROTOR", "FIGURES", "RADAR", "SLOW_ROTOR", "TABLE1", "Case"]
