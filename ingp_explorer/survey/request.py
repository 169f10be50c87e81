"""The arguments of `fit`, and what can be refused without opening a file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..checks import positive
from ..errors import InputError
from ..io.maps import require_format

TITLES = {"survey": "Survey GP", "ingp": "in-GP", "rcagp": "RC-AGP", "euclidean": "Euclidean GP"}
LINES, FIGURES, REPORTS = (".geojson", ".json"), (".svg", ".pdf"), (".html",)


@dataclass(frozen=True)
class Request:
    """The command's arguments."""

    boundary: Path
    observations: Path
    value: str | None
    at: Path | None
    out: Path | None
    model: str
    nu: float | str
    shore: str
    shore_value: float | None
    land: bool
    solid: bool
    barriers: Path | None
    open_edges: Path | None
    log: bool
    crs: str | None
    boundary_crs: str | None
    layer: str | None
    boundary_layer: str | None
    boundary_where: tuple[str, ...]
    nested: str | None
    compare: bool
    cell_size: float | None
    contours: float | None
    coordinates: tuple[str, ...] | None
    where: tuple[str, ...]
    limit: float | None
    no_data: float | str | None
    likelihood: str | None
    low: float | None
    high: float | None
    effort: str | None
    noise_sd: str | None
    #: Each is COLUMN, COLUMN=RASTER or COLUMN=VALUE.
    covariates: tuple[str, ...]
    date: str | None
    on: str | None
    #: All of them as they were typed, for the report.
    typed: tuple[str, ...]

    @property
    def suffix(self) -> str:
        """That of the format to write."""
        if self.out is None:
            return ".csv" if self.contours is None else ".geojson"
        return self.out.suffix.lower()

    @property
    def beside(self) -> Path | None:
        """The file for the contours, where the map's own cannot hold them."""
        holds_them = self.suffix in (*LINES, *FIGURES, *REPORTS, ".png")
        if self.out is None or self.contours is None or holds_them:
            return None
        return self.out.with_name(f"{self.out.stem}-contours.geojson")

    @property
    def distribution(self) -> str:
        """The likelihood, whichever flag has asked for it."""
        return self.likelihood or ("lognormal" if self.log else "normal")

    @property
    def models(self) -> list[str]:
        """Those to fit."""
        return list(TITLES) if self.compare else [self.model]

    def check(self) -> None:
        """Refuse flags that do not go together, and a file that cannot be written."""
        require_format(self.suffix, self.at is not None, (*FIGURES, *REPORTS))
        for flag, length in (("--cell-size", self.cell_size), ("--contours", self.contours)):
            if length is not None and positive(flag, length) and self.at:
                raise InputError(f"{flag} is for a grid, and --at asks for points. Leave one out.")
        self._check_survey_flags()
        for out in filter(None, (self.out, self.beside)):
            if not out.parent.is_dir():
                raise InputError(
                    f"{out} cannot be written: the folder {out.parent} does not exist."
                )
            if out.is_dir():
                raise InputError(f"{out} cannot be written: it is a folder.")
        self.spare([self.boundary, self.observations, self.at, self.barriers, self.open_edges])

    def check_for_mesh(self) -> None:
        """Refuse what only water on a map can do."""
        flags: dict[str, object] = {"--land": self.land, "--barriers": self.barriers}
        flags |= {"--nested": self.nested, "--crs": self.crs, "--boundary-crs": self.boundary_crs}
        flags |= {"--boundary-layer": self.boundary_layer, "--boundary-where": self.boundary_where}
        flags |= {"--cell-size": self.cell_size, "--shore absorbing": self.shore == "absorbing"}
        flags |= {"--open-edges": self.open_edges}
        if given := [flag for flag, own in flags.items() if own]:
            raise InputError(
                f"{given[0]} is for a shore, but {self.boundary.name} is a mesh. Leave it out."
            )
        pictures = ".png, .svg, .pdf or .html"
        if self.contours is not None and self.suffix not in (".png", *FIGURES, *REPORTS):
            raise InputError(f"Contours on a mesh can only be drawn. Give --out a {pictures} file.")
        if self.suffix not in (".csv", ".png", *FIGURES, *REPORTS):
            raise InputError(
                f"A {self.suffix} file holds a flat map, but {self.boundary.name} is a mesh. Give "
                f"--out a .csv, {pictures} file."
            )

    def spare(self, inputs: Iterable[Path | None]) -> None:
        """Refuse to write over any of these files."""
        present = [path for path in inputs if path and path.exists()]
        for out in filter(None, (self.out, self.beside)):
            if out.exists() and any(map(out.samefile, present)):
                raise InputError(f"--out would overwrite the input {out}. Choose another name.")

    def _check_survey_flags(self) -> None:
        flags = {"--likelihood": self.likelihood, "--min": self.low, "--max": self.high}
        flags |= {"--effort": self.effort, "--date": self.date, "--on": self.on}
        flags |= {"--noise-sd": self.noise_sd, "--shore-value": self.shore_value}
        given = [flag for flag, own in flags.items() if own is not None]
        if (
            given := given + ["--covariate"] * len(self.covariates)
        ) and "survey" not in self.models:
            raise InputError(
                f"{given[0]} is for the survey model alone, not the {TITLES[self.model]}. Leave it "
                "out, or use --model survey without --nu."
            )
        kind = self.distribution
        if self.log and kind != "lognormal":
            raise InputError(f"--log means --likelihood lognormal, not {kind}. Leave one out.")
        if self.effort is not None and kind != "negative_binomial":
            raise InputError("--effort is for counts. Add --likelihood negative_binomial.")
        if self.on is not None and self.date is None:
            raise InputError("--on needs the column of dates. Name it with --date.")
        if self.shore == "absorbing" and kind in ("negative_binomial", "bernoulli"):
            raise InputError(f"--likelihood {kind} has no absorbing shore. Leave --shore out.")
        if self.noise_sd is not None and kind not in ("normal", "lognormal"):
            raise InputError(
                f"--noise-sd is for measurements, not --likelihood {kind}. Leave it out."
            )
        low, high = (
            end if own is None else own
            for own, end in ((self.low, -math.inf), (self.high, math.inf))
        )
        if not low < high:
            raise InputError(f"--min must be a number below --max, not {low:g} and {high:g}.")
        if self.shore_value is not None:
            self._check_shore_value(self.shore_value, low, high)

    def _check_shore_value(self, level: float, low: float, high: float) -> None:
        if not math.isfinite(level):
            raise InputError(f"--shore-value must be a number, not {level}.")
        if self.shore != "absorbing":
            raise InputError(
                "--shore-value is what an absorbing shore pins the map to. Add --shore absorbing, "
                "or leave it out."
            )
        if self.distribution != "normal":
            raise InputError(
                f"--shore-value is for the normal likelihood, not the {self.distribution}. Leave "
                "one out."
            )
        if self.compare:
            raise InputError(
                "The papers' models pin the shore to 0, so --compare cannot judge them with "
                "--shore-value. Leave one out."
            )
        if not low <= level <= high:
            raise InputError(
                f"--shore-value must lie within --min and --max, {low:g} to {high:g}, not at "
                f"{level:g}."
            )
