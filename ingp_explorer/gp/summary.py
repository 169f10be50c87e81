"""What a model has learned, for people to read."""

import html
from typing import Self


class Summary(str):
    """Lines of text, which a notebook shows as a table."""

    rows: dict[str, str]

    @classmethod
    def of(cls, rows: dict[str, str]) -> Self:
        """The summary that has one line for each heading and its sentence."""
        width = max(map(len, rows)) + 2
        summary = cls("\n".join(f"{name + ':':<{width}}{text}" for name, text in rows.items()))
        summary.rows = rows
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        lines = (
            f"<tr>{cell('th', html.escape(name))}{cell('td', html.escape(text))}</tr>"
            for name, text in self.rows.items()
        )
        return f"<table>{''.join(lines)}</table>"


def in_digits(number: float, digits: int = 3) -> str:
    """A number to some significant digits: '0.0123', '45.6', '7,890,000' or '1.2e+15'."""
    rounded = float(f"{number:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e13 else f"{rounded:g}"
