"""Continuous values, with normal errors in themselves or in their logarithm.

A value that would pass a bound is measured as that bound. So a row at a bound, like one at a
detection limit, says only on which side of that number f + noise lies.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ...errors import warn
from ...io.observations.responses import ValueKind
from ..summary import in_digits
from .base import UNBOUNDED, Bounds, Likelihood, Observed, Start, SurveyValues
from .laplace import Expansion
from .scaling import Scaling, require_logarithm

_LOG_SQRT_2PI = math.log(2 * math.pi) / 2
#: If every row is at one bound, f is guessed to be this many standard deviations (sds) beyond it.
_SDS_BEYOND_BOUND = 3.0
#: A non-detect is taken to lie at most this many times its limit below that limit, as a blank reads
#: about 0. Without this floor, f sinks far below 0 among non-detects, and the map claims that there
#: is none of the substance.
_NON_DETECT_DEPTH = 3.0
#: A value that is censored from above is taken to be at most about this many times its limit.
ABOVE_LIMIT = 10.0
#: Values are gross errors if a gap of this factor parts them from the rest, by distance from the
#: median. They are left out of the scaling, which would otherwise lose the rest in rounding.
_GROSS_ERROR_GAP = 300.0
#: A bound that is this many sds from the mean of f does not change the moments.
_NEGLIGIBLE_BOUND_SDS = 8.0


@dataclass(frozen=True)
class Normal(Likelihood):
    """y = f + noise, clipped at the bounds. The dispersion is the noise's variance."""

    bounds: Bounds = UNBOUNDED
    #: Whether the data show that the noise is clipped too, which then moves the expected value.
    clips_noise: bool = True

    label = "Normal"
    hint = "For most measurements."
    values = ValueKind.MEASUREMENT
    link = "value"
    is_continuous = True

    @classmethod
    def start(cls, data: SurveyValues) -> Start:
        y, bounds = data.y, data.bounds
        absorbs = data.shore_value is not None
        require_logarithm(cls.is_log, absorbs)
        if cls.is_log and bounds[0] <= 0:
            bounds = -np.inf, bounds[1]
        at_bounds = np.where(y <= bounds[0], -1, y >= bounds[1])
        sides = np.where(data.sides != 0, data.sides, at_bounds)
        if data.sides.any() and not np.ptp(sides) and y.min() > 0:
            return cls._all_censored(y, sides, bounds)
        shore = data.shore_value or 0.0
        scaling, z = Scaling.of(y - shore, cls.is_log, centred=not absorbs)
        if not cls.is_log and (is_gross := _is_gross(y)).any():
            scaling = Scaling.of(y[~is_gross] - shore, False, centred=not absorbs)[0]
            z = (y - shore - scaling.offset) / scaling.scale
        # Limits in place of values understate their spread: by 40% if half are censored.
        visible_spread = 1 - 0.8 * min(float(np.mean(sides != 0)), 0.5) if z.any() else 1
        scaling = Scaling(scaling.offset + shore, scaling.scale / visible_spread, cls.is_log)
        z = z * visible_spread
        flat = None if z.any() else _SDS_BEYOND_BOUND * float(sides[0])
        if flat is not None and not cls.is_log:  # The guess is to keep clear of the other sign.
            scaling = scaling._replace(scale=scaling.scale / 3)
        has_floor = (data.sides < 0) & (y > bounds[0]) & (not cls.is_log)
        depths = np.where(has_floor, _NON_DETECT_DEPTH * (y - bounds[0]) / scaling.scale, np.inf)
        likelihood = cls(scaling, 0.05, bounds, bool(sides.any()) and not absorbs)
        known_variances = likelihood.known_variances(data.errors, y)
        return Start(
            likelihood, Observed.of(z, sides, depths)._replace(variances=known_variances), flat
        )

    @classmethod
    def _all_censored(cls, y: Vector, sides: Indices, bounds: Bounds) -> Start:
        """A flat map, for data that are all censored on the same side."""
        if sides[0] < 0:
            guess, where, rule = y.min() / 2, "below its detection limit", "half of the lowest"
        else:
            guess, where, rule = min(2 * y.max(), bounds[1]), "above its limit", "twice the highest"
        warn(
            f"Every observation is {where}, so nothing can be fitted. The map is flat at {rule} "
            "limit, and its sd is a guess."
        )
        centre, sd = (math.log(guess), 0.3) if cls.is_log else (float(guess), float(guess) / 3)
        likelihood = cls(Scaling(centre, sd, cls.is_log), 0.0, bounds)
        return Start(likelihood, Observed.of(np.zeros(len(y)), sides), 0.0)

    def known_variances(self, errors: Vector, y: Vector) -> Vector:
        """From the sds of known errors at the values y, to variances on the scale of f."""
        if self.is_log:
            return np.log1p((errors / y) ** 2) / self.scaling.scale**2
        return (errors / self.scaling.scale) ** 2

    @property
    def is_linear(self) -> bool:
        return not self.is_log and self.bounds == UNBOUNDED

    @property
    def noise(self) -> float:
        return self.scaling.scale * math.sqrt(self.dispersion)

    def expansion(self, observed: Observed, f: Vector) -> Expansion:
        variances = self.dispersion * observed.noise_factors + observed.variances
        return _normal_expansion(observed, f, np.sqrt(variances))

    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        return self.expansion(observed, f).log_density

    def expected(self, f: Matrix) -> Matrix:
        return self.scaling.values(f) if self.is_linear else self.mean(f, np.zeros(1))

    def mean(self, mean: Matrix, variance: Vector) -> Matrix:
        offset, scale, _ = self.scaling
        if self.is_log or self.clips_noise:
            variance = variance + self.dispersion
        variance = scale**2 * variance
        centre, sd = offset + scale * mean, np.sqrt(variance) + 1e-30 * scale
        if self.bounds == UNBOUNDED:
            return np.exp(centre + np.minimum(variance, 200) / 2) if self.is_log else centre
        ends = self._linked(np.array(self.bounds))
        if not self.is_log and not variance.any():
            return np.clip(centre, *self.bounds)
        z_low, z_high = (np.clip((end - centre) / sd, -40, 40) for end in ends)
        if self.is_log:
            sd = np.minimum(sd, 14)
            clipped_mean = np.exp(centre + sd**2 / 2) * (
                special.ndtr(z_high - sd) - special.ndtr(z_low - sd)
            )
        else:
            clipped_mean = centre * (special.ndtr(z_high) - special.ndtr(z_low)) + sd * (
                _normal_density(z_low) - _normal_density(z_high)
            )
        for bound, z_beyond in zip(self.bounds, (z_low, -z_high), strict=True):
            clipped_mean = clipped_mean + (
                bound * special.ndtr(z_beyond) if np.isfinite(bound) else 0
            )
        return np.clip(clipped_mean, *self.bounds)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        # Lognormal noise raises the mean by the factor exp(σ² / 2).
        lift = self.scaling.scale * self.dispersion / 2 if self.is_log else 0.0
        means, variances = self.scaling.moments(mean + lift, variance)
        ends = (self._linked(np.array(self.bounds)) - self.scaling.offset) / self.scaling.scale
        margin = _NEGLIGIBLE_BOUND_SDS * np.sqrt(variance + self.dispersion)
        if (is_near := (mean - margin < ends[0]) | (mean + margin > ends[1])).any():
            means[is_near], variances[is_near] = super().moments(mean[is_near], variance[is_near])
        return means, variances

    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        low, high = self.bounds
        offset, scale, _ = self.scaling
        is_possible = (low <= y) & (y <= high) & ((y > 0) | (not self.is_log))
        linked = self._linked(np.where(is_possible, y, 1))
        observed = Observed.of((linked - offset) / scale, np.where(y <= low, -1, y >= high))
        log_densities = _normal_expansion(
            observed, mean, np.sqrt(variance + self.dispersion)
        ).log_density
        log_jacobian = math.log(scale) + (linked if self.is_log else 0.0)
        log_densities -= np.where(observed.sides == 0, log_jacobian, 0.0)
        return np.where(is_possible, log_densities, -np.inf)

    def predictive_cdf(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        (low, high), (offset, scale, _) = self.bounds, self.scaling
        sd = np.sqrt(variance + self.dispersion) + 1e-30
        unclipped = special.ndtr(((self._linked(y) - offset) / scale - mean) / sd)
        return (
            np.select([y <= low, y > high], [0, 1], unclipped),
            np.select([y < low, y >= high], [0, 1], unclipped),
        )

    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        half_width = special.ndtri((1 + level) / 2) * np.sqrt(variance + self.dispersion)
        low, high = (self.scaling.values(mean + sign * half_width) for sign in (-1, 1))
        return np.clip(low, *self.bounds), np.clip(high, *self.bounds)

    def describe(self) -> dict[str, str]:
        on_scale = " in the logarithm" if self.is_log else ""
        summary = {"Noise": f"one measurement has an sd of {in_digits(self.noise, 2)}{on_scale}"}
        sides = zip(("below", "above"), self.bounds, strict=True)
        if limits := [f"{side} {bound:g}" for side, bound in sides if np.isfinite(bound)]:
            summary["Bounds"] = f"the map never goes {' or '.join(limits)}"
        return summary

    def _linked(self, y: Vector) -> Vector:
        """y on the scale of the link: its logarithm for the lognormal, and else y itself."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(y, 0)) if self.is_log else y


class Lognormal(Normal):
    """log y = f + noise, so that the mean of y is exp(f + σ² / 2)."""

    label = "Lognormal"
    hint = "For positive values whose errors grow with them, such as a concentration."
    values = ValueKind.POSITIVE
    link = "logarithm of the value"
    is_log = True

    def highest(self, observed: Observed) -> float:
        beyond = np.where(observed.sides > 0, math.log(ABOVE_LIMIT) / self.scaling.scale, 0)
        return float(np.max(observed.values + beyond)) - self.scaling.scale * self.dispersion / 2


def _is_gross(y: Vector) -> Mask:
    """Whether each value is a gross error, beyond a wide gap in distance from the median."""
    distances = np.abs(y - np.median(y))
    farthest = np.sort(distances)[-(len(y) // 10 + 2) :]
    gaps = np.flatnonzero((farthest[1:] > _GROSS_ERROR_GAP * farthest[:-1]) & (farthest[:-1] > 0))
    return distances > (farthest[gaps[0]] if len(gaps) and len(y) > 5 else np.inf)


def _normal_density(z: Matrix) -> Matrix:
    """The standard normal density φ(z), without the cost of each call to `scipy.stats.norm`."""
    return np.exp(-(z**2) / 2 - _LOG_SQRT_2PI)


def _normal_expansion(observed: Observed, f: Vector, sd: Vector) -> Expansion:
    """The log likelihood of normal rows, exact or censored, with two derivatives in f."""
    z = (observed.values - f) / sd
    log_densities = -(z**2) / 2 - _LOG_SQRT_2PI - np.log(sd)
    slopes = z / sd
    curvatures = np.zeros_like(z) + 1 / sd**2
    rows = np.flatnonzero(observed.sides)
    if len(rows):
        # A censored row has the probability Φ(near) − Φ(far). The interval is mirrored so that
        # `near` is the end nearer to f, which keeps the digits in the tails.
        sides, width = observed.sides[rows], observed.depths[rows] / sd[rows]
        near = -sides * z[rows]
        is_past = near > width / 2
        near, sides = np.where(is_past, width - near, near), np.where(is_past, -sides, sides)
        far = np.maximum(near - width, np.minimum(2 * near, 0) - 40)
        far_ratio = np.exp(special.log_ndtr(far) - special.log_ndtr(near))
        log_densities[rows] = special.log_ndtr(near) + np.log1p(-far_ratio)
        near_hazard = _inverse_mills_ratio(near) / (1 - far_ratio)
        far_hazard = _inverse_mills_ratio(far) * far_ratio / (1 - far_ratio)
        slopes[rows] = sides * (near_hazard - far_hazard) / sd[rows]
        curvatures[rows] *= np.clip(
            (near_hazard - far_hazard) ** 2 + near * near_hazard - far * far_hazard, 0, 1
        )
    return Expansion(log_densities, slopes, curvatures)


def _inverse_mills_ratio(z: Vector) -> Vector:
    """φ(z) / Φ(z), without underflow far below 0."""
    return math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2))
