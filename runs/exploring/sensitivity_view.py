"""Sobol indices as a table and a figure."""

import numpy as np

from optim import Plot, Table, Value, plots, plotting
from optim.exploring.sobol import CONFIDENCE, Sensitivity
from optim.problem import label
from runs.output.theme import MOST_PANELS

_KINDS = {"first_order": "First order", "total": "Total"}
_MOST_BARS = 15
_WIDE = 0.2


def sensitivity_table(found: Sensitivity) -> Table:
    """Each response's variables, the most influential first."""
    rows: list[list[Value]] = []
    for response in found.indices.index.unique("response"):
        ranked = found.indices.loc[response].sort_values("total", ascending=False, kind="stable")
        for rank, (variable, row) in enumerate(ranked.iterrows()):
            cells = [f"{row[k]:z.3f} ({row[f'{k}_low']:z.2f} to {row[f'{k}_high']:z.2f})" for k in _KINDS]
            rows.append(["" if rank else response, variable, *cells])
    shares = f"Shares of each response's variance, with {CONFIDENCE:.0%} intervals, from {found.evaluations:,} designs."
    notes = [shares, "First order is a variable's own effect; total adds its interactions.", *found.notes]
    if any((found.indices[f"{kind}_high"] - found.indices[f"{kind}_low"]).max() > _WIDE for kind in _KINDS):
        notes.append("Some intervals are wide: use four times as many samples to halve them.")
    return Table("Sobol indices", ["Response", "Variable", *_KINDS.values()], rows, " ".join(notes))


def sensitivity_plot(found: Sensitivity) -> Plot:
    """Call it within `runs.output.theme.theme`."""
    problem, indices = found.problem, found.indices
    responses = indices.index.unique("response")[:MOST_PANELS]
    variables = indices["total"].groupby("variable", sort=False).max().nlargest(_MOST_BARS).index
    rows, charts = plots.Axis(names=[label(problem, name) for name in variables]), []
    for response in responses:
        table, marks = indices.loc[response].loc[variables], list[plots.Mark]()
        for tone, (kind, text) in enumerate(_KINDS.items()):
            heights, ends = np.arange(len(table)) + 0.3 * tone - 0.15, table[[f"{kind}_low", f"{kind}_high"]].T
            marks += [plots.Line(ends, [heights, heights], tone="ink"), plots.Dots(table[kind], heights, text, tone)]
        charts.append(plots.Chart(marks, plots.Axis("Share of variance", -0.03, 1.05), rows, label(problem, response)))
    caption = f"Sobol indices with {CONFIDENCE:.0%} intervals. A total well above the first order means interaction."
    return plotting.plot("sensitivity", caption, charts, (4.2, 1.1 + 0.38 * len(variables)), shared=True)
