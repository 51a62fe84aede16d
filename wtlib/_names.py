"""Help with misspelt names."""

import difflib
from collections.abc import Iterable


def nearest(name: object, names: Iterable[str]) -> str | None:
    """The name most like `name`, or the shortest that starts with it, whatever the letter case."""
    typed, by_lower_case = str(name).lower(), {known.lower(): known for known in names}
    longer = sorted((known for known in by_lower_case if known.startswith(f"{typed}_")), key=len)
    found = longer or difflib.get_close_matches(typed, by_lower_case, n=1)
    return by_lower_case[found[0]] if found else None


def suggest(name: object, names: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest one, and all that are allowed."""
    names = list(dict.fromkeys(names))
    guess = f"Did you mean {best}? " if (best := nearest(name, names)) else ""
    return guess + (f"Choose from: {', '.join(names)}" if names else "There are none to choose from")
