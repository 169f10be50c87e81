"""A table of our figures and the papers', as text that is also Markdown.

Windows writes redirected output in cp1252, so the tables' text keeps to that encoding. It has ± and
†, but no Greek letters and no minus sign.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

IN_GP_PAPER, ATLAS_PAPER = "Niu et al. (2019)", "Niu et al. (2025)"


class ResultsTable(NamedTuple):
    """Rows of cells, one for each case. A row that is only in `theirs` is marked as quoted."""

    title: str
    cases: Sequence[str]
    ours: Mapping[str, Sequence[str]]
    method: str
    theirs: Mapping[str, Sequence[str]] = {}
    source: str = ""
    #: How the paper's set-up differs from ours, if it does.
    difference: str = ""
    corner: str = "Model"

    def text(self) -> str:
        """The title, the table and its notes."""
        blank, paper = [""] * len(self.cases), "Paper †" if self.difference else "Paper"
        lines = [[self.corner, *self._paired(self.cases, [paper] * len(self.cases))]]
        for name in {**self.ours, **self.theirs}:
            cells = self._paired(self.ours.get(name, blank), self.theirs.get(name, blank))
            lines.append([name if name in self.ours else f"{name} (quoted)", *cells])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        grid = ("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
        notes = [
            self.method,
            self.source and f"The paper's figures are quoted from {self.source}.",
            self.difference and f"† The set-ups differ. {self.difference}",
        ]
        wrapped = (textwrap.fill(note, 100) for note in notes if note)
        return "\n".join([f"## {self.title}", "", *grid, "", *wrapped, ""])

    def _paired(self, ours: Sequence[str], theirs: Sequence[str]) -> list[str]:
        """Our cell of each case, and theirs if the paper has the case."""
        quoted = [any(row[i] for row in self.theirs.values()) for i in range(len(self.cases))]
        return [
            cell
            for our_cell, their_cell, is_quoted in zip(ours, theirs, quoted, strict=True)
            for cell in ((our_cell, their_cell) if is_quoted else (our_cell,))
        ]
