"""The command line: serve the app, go from two files to a map, or check the papers' tables."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from threadpoolctl import threadpool_limits

from .errors import InputError, counted, place, taking_notes
from .gp import RCAGP, EuclideanGP, IntrinsicGP
from .gp.advice import Validation, next_sample, validate, verdict
from .gp.models.regressor import smoothnesses
from .io import read_observations, read_region
from .io.export import write_whole
from .io.maps import map_as, require_format
from .io.observations import read_places
from .reproduce import TABLES
from .tasks import observed

_MODELS: dict[str, Any] = {
    "ingp": ("in-GP", IntrinsicGP),
    "rcagp": ("RC-AGP", RCAGP),
    "euclidean": ("Euclidean GP", EuclideanGP),
}
_FILE = click.Path(path_type=Path)


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--port", type=click.IntRange(1, 65535), default=5006, show_default=True)
@click.option("--address", default="127.0.0.1", show_default=True, help="Where to listen.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.version_option(package_name="ingp-explorer")
@click.pass_context
def command(context: click.Context, port: int, address: str, no_browser: bool) -> None:
    """Gaussian processes that walk around the shore. With no command, start the app."""
    if context.invoked_subcommand is None:
        gc.disable()  # Collecting would add half again to the time of this import.
        from .ui.server import serve  # Panel is slow to import, and `fit` does not need it.

        gc.freeze()
        gc.enable()
        serve(address, port, open_browser=not no_browser)


@command.command()
@click.argument("boundary", type=_FILE)
@click.argument("observations", type=_FILE)
@click.option("--value", metavar="COLUMN", help="The column to map, if several could be meant.")
@click.option("--at", type=_FILE, metavar="POINTS", help="Predict at these rows, not on a grid.")
@click.option("--out", type=_FILE, metavar="FILE", help="Write .csv, .geojson, .tif or .png.")
@click.option("--model", type=click.Choice(list(_MODELS)), default="ingp", show_default=True)
@click.option(
    "--nu", default="auto", metavar="NU", help="Smoothness: a number, inf, or auto (default)."
)
@click.option(
    "--shore",
    type=click.Choice(["reflecting", "absorbing"]),
    default="reflecting",
    help="Absorbing pins the map to 0 on the shore.",
)
@click.option("--land", is_flag=True, help="BOUNDARY holds the land, not the water.")
@click.option("--barriers", type=_FILE, metavar="FILE", help="Lines that nothing crosses.")
@click.option("--log", is_flag=True, help="Model the logarithm of positive values.")
@click.option("--crs", metavar="CRS", help="The CRS of the observations and of --at.")
@click.option("--boundary-crs", metavar="CRS", help="The CRS of the boundary, or 'plane'.")
@click.option("--layer", metavar="NAME", help="The layer or sheet of the observations.")
@click.option("--boundary-layer", metavar="NAME", help="The layer of the boundary.")
@click.option(
    "--compare", is_flag=True, help="Cross-validate all the models, and say where to sample next."
)
def fit(
    boundary: Path, observations: Path, at: Path | None, out: Path | None, **options: Any
) -> None:
    """Map OBSERVATIONS inside BOUNDARY, as CSV with the columns x, y, mean and sd."""
    settings = {"nu": _smoothness(options["nu"]), "transform": "log" if options["log"] else None}
    if out is not None:
        require_format(out.suffix, at is not None)
        _require_free(out, [boundary, observations, at, options["barriers"]])
    with taking_notes() as notes, Console(stderr=True).status("Reading") as status:
        about_shore = {name: options[name] for name in ("land", "shore", "barriers")}
        region = read_region(
            boundary, crs=options["boundary_crs"], layer=options["boundary_layer"], **about_shore
        )
        X, y = read_observations(
            observations, region, **{name: options[name] for name in ("value", "crs", "layer")}
        )
        places = at and read_places(at, region, crs=options["crs"], fate="No prediction for")
        models = {}
        for name in _MODELS if options["compare"] else [options["model"]]:
            title, kind = _MODELS[name]
            status.update(f"Fitting the {title} to {counted(len(y), 'observation')}")
            models[title] = kind(region, **settings).fit(X, y)
        status.update("Predicting")
        gp = models[_MODELS[options["model"]][0]]
        wanted = (places.given, places.usable) if places else None
        data = map_as(
            out.suffix if out else ".csv", region, partial(gp.predict, return_std=True), wanted
        )
    if out is None:
        click.echo(data.decode(), nl=False)
    else:
        write_whole(out, data)
    for note in dict.fromkeys(notes):
        _say(f"Warning: {note}")
    if len(y) > 1:
        _report({title: validate(own, y) for title, own in models.items()}, len(y))
    if options["compare"]:
        _say(f"The next sample would help most at {place(next_sample(gp, region).tolist())}.")


@command.command()
@click.argument("table", required=False)
def reproduce(table: str | None) -> None:
    """Compute the papers' tables again, and print ours beside theirs.

    TABLE is line, hyperparameters, sissabagama, or an example's name such as u-shape. Without it,
    all are computed, which takes about four minutes.
    """
    if table is not None and table not in TABLES:
        raise InputError(f"There is no table {table[:40]!r}. Choose from {', '.join(TABLES)}.")
    names, console = list(TABLES) if table is None else [table], Console(stderr=True)
    for number, name in enumerate(names, 1):
        _say(f"Computing {name} ({number} of {len(names)})")
        try:
            with (
                console.status(name) as status,
                observed(lambda step: status.update(step) if step else None),
                taking_notes(),  # Among hundreds of fits, some warn.
                threadpool_limits(1, "blas"),  # The matrices are too small to share out.
            ):
                tables = TABLES[name]()
        except InputError as error:
            if table is not None:
                raise
            _say(f"Warning: {name} was left out. {error}")
            continue
        for own in tables:
            click.echo(own.text())


def _require_free(out: Path, inputs: list[Path | None]) -> None:
    if not out.parent.is_dir():
        raise InputError(f"{out} cannot be written: the folder {out.parent} does not exist.")
    if out.exists() and any(own and own.exists() and out.samefile(own) for own in inputs):
        raise InputError(f"--out would overwrite the input {out}. Choose another name.")


def _report(scores: dict[str, Validation], n: int) -> None:
    _say(f"{f'Leaving out 1 of {n:,}':<26}{'RMSE':>10}{'MAE':>10}{'Within 95%':>12}")
    for title, own in scores.items():
        _say(f"{title:<26}{own.rmse:>10.4g}{own.mae:>10.4g}{own.coverage:>12.0%}")
    errors = {title: own.rmse for title, own in scores.items()}
    if sentence := verdict(errors, _MODELS["euclidean"][0], "leave-one-out error"):
        _say(sentence)


def _smoothness(text: str) -> float | str:
    nu: float | str = text.strip().lower()
    with suppress(ValueError, ZeroDivisionError):
        top, _, bottom = text.partition("/")
        nu = float(top) / float(bottom or 1)
    smoothnesses(nu)
    return nu


def _say(message: str) -> None:
    click.echo("".join(c if c.isprintable() else " " for c in message), err=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input ends with one line and status 2."""
    try:
        return int(command.main(arguments, "ingp-explorer", standalone_mode=False) or 0)
    except (InputError, click.ClickException) as error:
        _say(
            f"Error: {error.format_message() if isinstance(error, click.ClickException) else error}"
        )
        return 2
    except click.Abort:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
