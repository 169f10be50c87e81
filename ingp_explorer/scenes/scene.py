"""A scene is what is being explored: a space, its observations and, perhaps, the truth."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._internal.arrays import Indices, Points, States, Vector
from .._internal.checks import as_labels, as_points, as_values
from .._internal.properties import cached_property
from ..datasets.catalogue import CATALOGUE
from ..datasets.example import Truth
from ..errors import InputError, counted, warn
from ..spaces import BoundedSpace
from ..spaces.capabilities import has_chart, has_map
from .columns import ExtraColumns
from .invented import wave_on
from .survey_spec import SurveySpec

_INVENTED_OBSERVATIONS, _INVENTED_NOISE = 30, 0.2
INVENTED = "invented"
#: About the most observations that get a dot on a map.
MOST_DRAWN = 5000
MOST_CLASSES = 10


class HeldOutData(NamedTuple):
    """Real measurements that the models do not see, and on which they are scored."""

    X: Points
    y: Vector


@dataclass(frozen=True, eq=False)
class Scene:
    """A scene never changes. Editing makes a new one, so undoing is going back to the old one."""

    space: BoundedSpace
    X: Points
    #: The values that were read or typed. NaN stands for the truth plus noise.
    given: Vector
    #: A fixed identifier for each observation. It picks the observation's noise, so erasing one
    #: observation leaves the noise of the others alone.
    tags: Indices
    truth: Truth | None
    description: str
    #: The noise that suits the truth.
    noise: float | None = None
    #: The name of the example, while the scene is still that example.
    example: str | None = None
    #: The example whose knobs shape the space, and where they stand.
    shape: tuple[str, dict[str, float]] | None = None

    #: Where the truth comes from: the name of an example, or INVENTED.
    truth_of: str | None = None
    #: If there are any, `given` and the truth hold the numbers of these classes.
    classes: tuple[str, ...] = ()
    #: The name of what was measured, perhaps with its unit.
    quantity: str = ""
    #: The unit of the quantity, if the user or the table has said it.
    quantity_unit: str = ""
    #: The unit of length, where the space itself does not know it.
    named_unit: str = ""
    #: The space on which the truth was invented, if its shore has been edited since.
    invented_on: BoundedSpace | None = None
    held_out: HeldOutData | None = None
    #: Dates, covariates, limits and the like, which only the survey model knows of.
    columns: ExtraColumns = field(default_factory=ExtraColumns)
    survey: SurveySpec = field(default_factory=SurveySpec)

    @classmethod
    def of_example(cls, name: str, **knobs: float) -> Self:
        """The scene of a named example. `knobs` set the shape of its space."""
        entry = CATALOGUE[name]
        example = entry.make(**knobs)
        shape = (name, entry.usual_shape | knobs) if entry.knobs else None
        given = (
            example.y
            if example.truth is None or example.classes
            else np.full(len(example.y), np.nan)
        )
        tags = np.arange(len(given))
        return cls(
            example.space,
            example.X,
            given,
            tags,
            example.truth,
            example.description,
            example.noise,
            name,
            shape,
            None if example.truth is None else name,
            example.classes,
            entry.quantity,
            named_unit=entry.unit,
        )

    @classmethod
    def of_data(
        cls, space: BoundedSpace, X: ArrayLike, y: ArrayLike, description: str, quantity: str = ""
    ) -> Self:
        """A scene of the user's measurements."""
        points = as_points("X", X, space._n_coordinates)
        values = as_values(y, len(space._locate(points)))
        return cls(
            space, points, values, np.arange(len(values)), None, description, quantity=quantity
        )

    @classmethod
    def of_labels(
        cls, space: BoundedSpace, X: ArrayLike, y: ArrayLike, description: str, quantity: str = ""
    ) -> Self:
        """A scene of the user's observations of classes."""
        points = as_points("X", X, space._n_coordinates)
        classes, codes = as_labels(y, len(points))
        names = _checked_classes(tuple(map(str, classes)))
        return replace(cls.of_data(space, points, codes, description, quantity), classes=names)

    @classmethod
    def invented(cls, space: BoundedSpace, description: str) -> Self:
        """A made-up truth with some samples of it, so that there is something to compare."""
        X = space.sample(_INVENTED_OBSERVATIONS)
        given, tags = np.full(len(X), np.nan), np.arange(len(X))
        text = f"{description} Its data are invented: samples of a wave that travels within it."
        return cls(space, X, given, tags, wave_on(space), text, _INVENTED_NOISE, truth_of=INVENTED)

    @property
    def unit(self) -> str:
        """The unit of length."""
        return self.space.unit or self.named_unit

    @property
    def quantity_label(self) -> str:
        """The name of the measured quantity, with its unit."""
        return f"{self.quantity} ({self.quantity_unit})" if self.quantity_unit else self.quantity

    @property
    def is_invented(self) -> bool:
        """Whether the data were made up for a user's space, and so could pass for real."""
        return self.truth_of == INVENTED

    @property
    def mark(self) -> str:
        """The warning that maps and files of this scene carry, or "" if none is needed."""
        return "invented data" if self.is_invented else ""

    @property
    def is_sampled(self) -> bool:
        """Whether any value is the truth plus noise."""
        return bool(np.isnan(self.given).any())

    @property
    def row_numbers(self) -> Indices:
        """Each observation's number in messages and the table: its row in the file, if any."""
        numbers = self.columns.row_numbers
        return np.arange(1, len(self.X) + 1) if numbers is None else numbers

    @property
    def drawn(self) -> slice:
        """The observations that get a dot."""
        return slice(None, None, len(self.X) // MOST_DRAWN + 1)

    @cached_property
    def drawn_states(self) -> States:
        """The states of the observations that get a dot."""
        return self.space._locate(self.X[self.drawn])

    @property
    def labels(self) -> NDArray[np.str_]:
        """Each observation's class."""
        return np.array(self.classes)[self.given.astype(int)]

    @cached_property
    def fingerprint(self) -> str:
        """A digest, which two scenes share if they have the same values at the same places."""
        digest = hashlib.sha256(repr(self.classes).encode())
        for numbers in (self.X, self.given):
            digest.update(numbers.astype("<f8").tobytes())
        return digest.hexdigest()

    def with_class(self, name: str) -> Self:
        """A scene that knows this class. Measured values make way for it."""
        if name in self.classes:
            return self
        if self.classes:
            return replace(self, classes=_checked_classes((*self.classes, name)))
        empty = self.of_data(self.space, self.X[:0], [], "Your own labels.")
        return replace(empty, classes=(name,))

    def values(self, noise: float, seed: int) -> Vector:
        """The observed values y.

        Where none was given, the truth plus normal noise of sd `noise`.
        """
        if self.truth is None or not len(self.X):
            return self.given
        draws = np.random.default_rng(seed).standard_normal(self.tags.max() + 1)[self.tags]
        return np.where(np.isnan(self.given), self._true_values + noise * draws, self.given)

    @cached_property
    def _true_values(self) -> Vector:
        assert self.truth is not None
        return self.truth(self.X)

    def added(self, point: Points, value: float) -> Self:
        """A copy with one more observation. A value of NaN samples the truth."""
        return replace(
            self,
            X=np.vstack([self.X, point]),
            given=np.append(self.given, value),
            tags=np.append(self.tags, self.tags.max(initial=-1) + 1),
            columns=self.columns.with_empty_row(),
            example=None,
        )

    def revealed(self, point: Points) -> Self:
        """A copy in which the held-out measurement nearest to `point` is an observation."""
        assert self.held_out is not None
        X, y = self.held_out
        places = self.space._positions(self.space._locate(np.vstack([point, X])))
        nearest = int(np.argmin(np.linalg.norm(places[1:] - places[0], axis=1)))
        rest = (
            HeldOutData(np.delete(X, nearest, axis=0), np.delete(y, nearest))
            if len(y) > 1
            else None
        )
        return replace(self.added(X[nearest], y[nearest]), held_out=rest)

    def changed(self, tag: int, value: float) -> Self:
        """A copy with a new value for the observation that has this tag."""
        is_changed = self.tags == tag
        given = np.where(is_changed, value, self.given)
        return replace(self, given=given, columns=self.columns.measured(is_changed), example=None)

    def erased(self, tag: int) -> Self:
        """A copy without the observation that has this tag."""
        return self.only(self.tags != tag)

    def reshaped(self, space: BoundedSpace) -> Self:
        """A copy on another space, with the observations that lie in that space."""
        kept = space.contains(self.X)
        if n_lost := int((~kept).sum()):
            warn(f"Left out {counted(n_lost, 'observation')} now on land. Undo goes back.")
        scene = replace(self.only(kept), space=space)
        if self.held_out is not None:
            rows = space.contains(self.held_out.X)
            rest = HeldOutData(self.held_out.X[rows], self.held_out.y[rows]) if rows.any() else None
            scene = replace(scene, held_out=rest)
        if not self.is_invented:
            return scene
        origin, old = self.invented_on or self.space, self.space
        # A new barrier would not show in the old truth. Any other edit leaves it as it was.
        keeps_truth = has_map(old) and has_map(space)
        keeps_truth = keeps_truth and old.barriers == space.barriers  # type: ignore[attr-defined]
        invented_on = origin if keeps_truth and origin._reflecting != space._reflecting else None
        return replace(scene, truth=wave_on(space, invented_on), invented_on=invented_on)

    def with_knobs(self, knobs: dict[str, float]) -> Self:
        """A copy whose example has other `knobs`.

        Edited observations keep their places in the chart.
        """
        assert self.shape is not None
        fresh = replace(self.of_example(self.shape[0], **knobs), survey=self.survey)
        old, new = self.space, fresh.space
        if self.example or not (has_chart(old) and has_chart(new)):
            return fresh
        shares = (old._locate(self.X) - old.chart.low) / (old.chart.high - old.chart.low)
        X = new._points(new.chart.low + shares * (new.chart.high - new.chart.low))
        return replace(
            fresh, X=X, given=self.given, tags=self.tags, columns=self.columns, example=None
        )

    def only(self, kept: ArrayLike) -> Self:
        """A copy with only the observations for which `kept` is true."""
        rows = np.flatnonzero(kept)
        X, given, tags = self.X[rows], self.given[rows], self.tags[rows]
        return replace(
            self, X=X, given=given, tags=tags, columns=self.columns.at(rows), example=None
        )


def _checked_classes(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) > MOST_CLASSES:
        raise InputError(
            f"That makes {len(names):,} classes, and the app has colours for {MOST_CLASSES}. Merge "
            "some, or use IntrinsicGPClassifier in Python."
        )
    return names
