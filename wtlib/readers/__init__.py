"""Readers of the files that users bring: turbines, blades and layouts."""
