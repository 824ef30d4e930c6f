"""Format text and HTML for people. Text from a file is always escaped."""

import html
from collections.abc import Iterable, Sequence

from ._experiment import Experiment

# A header of many panels has thousands of rows, which would swamp a notebook.
MAX_ROWS = 100
# The classes keep a notebook from reading `$` as the start of a formula.
_CELL = 'class="tex2jax_ignore mathjax_ignore" style="text-align: left; white-space: pre-wrap"'


def outline(experiment: Experiment) -> list[str]:
    """Return the few values by which people tell frames apart."""
    numbers = [
        (experiment.wavelength_angstrom, "{:g} A"),
        (experiment.distance_mm, "{:g} mm"),
        (experiment.start_angle_deg, "at {:g} deg"),
    ]
    name = [] if experiment.detector is None else [repr(experiment.detector[:60])]
    return name + [pattern.format(value) for value, pattern in numbers if value is not None]


def _row(cells: Iterable[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag} {_CELL}>{html.escape(it)}</{tag}>" for it in cells) + "</tr>"


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], most: int | None = None) -> str:
    """Return an HTML table of at most ``most`` rows, which says how many more there are."""
    shown = rows[:most]
    more = [[f"and {len(rows) - len(shown)} more rows"]] if len(shown) < len(rows) else []
    body = "".join(_row(cells, "td") for cells in [*shown, *more])
    return f"<table><thead>{_row(headings, 'th')}</thead><tbody>{body}</tbody></table>"
