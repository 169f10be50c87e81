"""Random fields, as functions of a table of rows."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

Field = Callable[[pd.DataFrame], np.ndarray]


def matern(rng: np.random.Generator, length: float = 300, n_waves: int = 300) -> Field:
    """A field over x and y whose covariance is (1 + √3 r / length) exp(−√3 r / length).

    The field is a sum of random Fourier features. The spectrum of the Matérn 3/2 covariance is
    Student's t with 3 degrees of freedom.
    """
    waves = rng.normal(size=(2, n_waves)) * np.sqrt(3 / rng.chisquare(3, n_waves)) / length
    phases = rng.uniform(0, 2 * np.pi, n_waves)

    def field(rows: pd.DataFrame) -> np.ndarray:
        angles = rows[["x", "y"]].to_numpy() @ waves + phases
        return np.sqrt(2 / n_waves) * np.cos(angles).sum(axis=1)

    return field


def changing_matern(rng: np.random.Generator, years: Sequence[int]) -> Field:
    """A field of variance 1 over x, y and the year, of which 64% is the same in every year.

    The rest has a correlation of 0.5 from one year to the next.
    """
    spatial, innovations = matern(rng), [matern(rng) for _ in years]
    lags = np.abs(np.subtract.outer(years, years))
    weights = np.linalg.cholesky(0.5**lags)

    def field(rows: pd.DataFrame) -> np.ndarray:
        parts = np.column_stack([innovation(rows) for innovation in innovations])
        changing = np.sum(parts * weights[np.searchsorted(years, rows["year"])], axis=1)
        return 0.8 * spatial(rows) + 0.6 * changing

    return field
