"""Drawing, with no physics in it. The plots of one topic are in a module of their own."""

from wtlib.plots.echo import db, doppler_map, rcs_curve

__all__ = ["db", "doppler_map", "rcs_curve"]
