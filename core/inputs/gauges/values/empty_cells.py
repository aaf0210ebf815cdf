"""Tables in which a dry step is left empty."""

import numpy as np

from ....arrays import Floats, Ints
from ....messages import Question
from ...tables import Table


def fill_blanks(
    table: Table, index: int, gauges: list[Ints], values: Floats, given: str | None
) -> None:
    """Set empty cells between a gauge's values to 0 if told to. Ask if it never has a 0."""
    column = table.columns[index]
    if given == "missing" or "" not in column.texts:
        return
    for rows in gauges:
        own = values[rows]
        wet = own > 0
        blank = column.codes[rows] == column.texts.index("")
        if given is None and np.sum(own == 0) <= wet.sum() / 50:
            spells = np.sum(wet[1:] & blank[:-1])
            if spells >= 10 and blank.sum() > wet.sum() / 2:
                found = f'"{table.labels[index]}" is empty where it is not wet, and hardly ever 0.'
                problem = f"{found} Empty cells may be dry (zero) or unknown (missing)."
                raise Question(table.name, "blanks", problem, ("zero", "missing"))
        elif given and len(known := np.flatnonzero(~blank)):
            inside = slice(known[0], known[-1])
            values[rows[inside][blank[inside]]] = 0
    if given:
        table.note("empty cells between values are taken as dry.")
