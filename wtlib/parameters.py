"""Checks for a notebook's own parameters. Each returns the value, or raises a ValueError that names it."""

from wtlib._checks import check, choice, integer, number

__all__ = ["check", "choice", "integer", "number"]
