"""The command line: serve the app, go from two files to a map, or check the papers' tables.

Each command imports what it needs, so that --help is instant.
"""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .errors import InputError, taking_notes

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
        if "numpy" not in sys.modules:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads would spin.
        from .ui.start import serve

        serve(address, port, open_browser=not no_browser)


class _FitCommand(click.Command):
    """A command that keeps its arguments as they were typed, for the report."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = tuple(args)
        # Click's options have a fixed number of values, but a mesh has a third coordinate.
        if "--coordinates" in args[:-3] and len(self.make_parser(ctx).parse_args([*args])[1]) == 1:
            third = args.index("--coordinates") + 3
            ctx.meta["third"] = () if args[third].startswith("--") else (args.pop(third),)
        return super().parse_args(ctx, args)


@command.command(cls=_FitCommand)
@click.argument("boundary", type=_FILE)
@click.argument("observations", type=_FILE)
@click.option("--value", metavar="COLUMN", help="The column to map, if several could be meant.")
@click.option(
    "--coordinates", nargs=2, metavar="X Y [Z]", help="Their columns, if those cannot be guessed."
)
@click.option(
    "--where",
    multiple=True,
    metavar="CONDITION",
    help="Use only such rows, as in 'depth<=1'. It can be repeated.",
)
@click.option("--by", metavar="COLUMN", help="Make one map for each value, such as each analyte.")
@click.option("--unit", metavar="TEXT", help="The values' unit. By default the table's own.")
@click.option(
    "--limit",
    metavar="NUMBER|COLUMN",
    help="The detection limit of cells such as ND, or the column that holds each row's.",
)
@click.option(
    "--max-distance",
    type=float,
    metavar="LENGTH",
    help="How far off the space a row may lie and still be moved onto it.",
)
@click.option("--no-data", metavar="CODE", help="The number that stands for no value, or 'none'.")
@click.option("--at", type=_FILE, metavar="POINTS", help="Predict at these rows, not on a grid.")
@click.option(
    "--out",
    type=_FILE,
    metavar="FILE",
    help="Write .csv, .geojson, .gpkg, .tif, .nc, .png, .svg or .pdf, or a report as .html.",
)
@click.option(
    "--out-crs",
    metavar="CRS",
    help="The CRS of the result. By default the shore's, but longitude and latitude for GeoJSON.",
)
@click.option(
    "--model",
    type=click.Choice(["survey", "ingp", "rcagp", "euclidean"]),
    help="By default survey, or with --nu ingp.",
)
@click.option("--nu", metavar="NU", help="The papers' models' smoothness: a number, inf, or auto.")
@click.option(
    "--shore",
    type=click.Choice(["reflecting", "absorbing"]),
    help="Absorbing pins the map to 0 on the shore, or to --shore-value.",
)
@click.option(
    "--shore-value",
    type=float,
    metavar="NUMBER",
    help="What an absorbing shore pins the map to, such as the lake's level.",
)
@click.option("--land", is_flag=True, help="BOUNDARY holds the land, not the water.")
@click.option(
    "--network", is_flag=True, help="BOUNDARY holds lines to map along: rivers, canals or roads."
)
@click.option(
    "--join-within", type=float, metavar="LENGTH", help="Close a network's gaps up to this width."
)
@click.option("--solid", is_flag=True, help="Map the inside of a closed mesh, not its surface.")
@click.option(
    "--barriers", type=_FILE, metavar="FILE", help="Lines or polygons that nothing crosses."
)
@click.option(
    "--open-edges",
    type=_FILE,
    metavar="FILE",
    help="Lines along the boundary that are open water, not shore.",
)
@click.option("--log", is_flag=True, help="Model the logarithm of positive values.")
@click.option(
    "--likelihood",
    metavar="NAME",
    help="normal, lognormal, negative_binomial for counts, bernoulli for presence and absence, or "
    "delta_lognormal or tweedie for amounts with exact zeros.",
)
@click.option(
    "--min",
    type=float,
    metavar="NUMBER",
    help="The least possible value. Where none is negative, it is 0; -inf lifts that.",
)
@click.option(
    "--max",
    type=float,
    metavar="NUMBER",
    help="The greatest possible value. Where none is positive, it is 0; inf lifts that.",
)
@click.option(
    "--noise-sd", metavar="COLUMN", help="Each row's known error, as a standard deviation."
)
@click.option("--effort", metavar="COLUMN", help="What a catch is proportional to, such as hours.")
@click.option(
    "--covariate",
    multiple=True,
    metavar="COLUMN[=RASTER]",
    help="A column that explains the values, with a raster or one value for the map. Without "
    "either, it is mapped from the survey. It can be repeated.",
)
@click.option(
    "--category",
    multiple=True,
    metavar="COLUMN",
    help="A covariate whose numbers are codes for categories. It can be repeated.",
)
@click.option("--date", metavar="COLUMN", help="The column of dates or years.")
@click.option(
    "--on",
    metavar="DATE[..DATE]",
    help="The date to map, by default the last, or a period to average over.",
)
@click.option("--crs", metavar="CRS", help="The CRS of the observations and of --at.")
@click.option("--boundary-crs", metavar="CRS", help="The CRS of the boundary, or 'plane'.")
@click.option("--layer", metavar="NAME", help="The layer or sheet of the observations.")
@click.option("--boundary-layer", metavar="NAME", help="The layer of the boundary.")
@click.option(
    "--boundary-where",
    multiple=True,
    metavar="CONDITION",
    help="Use only such features, as in 'name=Long Lake'. It can be repeated.",
)
@click.option(
    "--nested",
    type=click.Choice(["islands", "unite"]),
    help="What to make of a polygon inside another, or enclosed by others.",
)
@click.option(
    "--compare", is_flag=True, help="Cross-validate all the models, and say where to sample next."
)
@click.option(
    "--cell-size",
    type=float,
    metavar="LENGTH",
    help="The grid's cells, or a network's segments, in metres.",
)
@click.option(
    "--contours", metavar="STEP|LEVELS", help="Write lines this far apart, or at levels: 1,2,5,10."
)
@click.option(
    "--above",
    type=float,
    metavar="NUMBER",
    help="A limit. Map the chance of being above it, and say how much of the area is.",
)
@click.option("--quantiles", metavar="CHANCES", help="Map these quantiles too, as in 0.1,0.9.")
@click.option(
    "--zones", type=_FILE, metavar="FILE", help="Polygons, in each of which the map is summed."
)
@click.option("--zone-names", metavar="COLUMN", help="The zones' names, if they cannot be guessed.")
@click.option("--stage-curve", is_flag=True, help="Give the area and the volume at each depth.")
@click.option("--suggest", type=int, metavar="N", help="Choose so many places to sample next.")
@click.option(
    "--goal",
    metavar="NAME",
    help="What those places are to improve: map, total, maximum or limit. By default the limit "
    "of --above, or else the map.",
)
def fit(boundary: Path, observations: Path, out: Path | None, **options: Any) -> None:
    """Map OBSERVATIONS inside BOUNDARY, as CSV with the columns x, y, mean and sd.

    BOUNDARY is a shore, or a mesh in an OBJ, PLY, STL, OFF or VTK file, whose map has a z too.
    With --network it is a file of lines.
    """
    from .io.writers.files import write_all
    from .survey.command import run_fit
    from .survey.options import Options

    meta = click.get_current_context().meta
    if options["coordinates"]:
        options["coordinates"] += meta.get("third", ())
    with _progress("Reading"):
        files, printed, said = run_fit(
            boundary, observations, out, Options.of(**options), meta["typed"]
        )
    write_all(files)
    click.echo(printed, nl=False)
    for line in said:
        _say(line)


@command.command()
@click.argument("source", metavar="EXAMPLE_OR_SCENE")
@click.option("--out", type=_FILE, default="demo.html", metavar="FILE", show_default=True)
def export(source: str, out: Path) -> None:
    """Write a demo: one HTML file, which needs no Python and no network.

    EXAMPLE_OR_SCENE is an example's name, such as u-shape, or a scene that the app has saved.
    """
    from .ui.demo import export_demo

    with _progress("Reading"):
        size = export_demo(source, out)
    _say(f"Wrote {out} ({size / 1e6:.1f} MB).")


@command.command()
@click.argument("table", required=False)
def reproduce(table: str | None) -> None:
    """Compute the papers' tables again, and print ours beside theirs.

    TABLE is line, hyperparameters, sissabagama, or an example's name such as u-shape. Without it,
    all are computed, which takes about four minutes.
    """
    from ._internal.blas import one_blas_thread
    from .reproduce import TABLES

    if table is not None and table not in TABLES:
        raise InputError(f"There is no table {table[:40]!r}. Choose from {', '.join(TABLES)}.")
    names = list(TABLES) if table is None else [table]
    for number, name in enumerate(names, 1):
        _say(f"Computing {name} ({number} of {len(names)})")
        try:
            with (
                _progress(name),
                taking_notes(),  # Among hundreds of fits, some warn.
                one_blas_thread(),
            ):
                tables = TABLES[name]()
        except InputError as error:
            if table is not None:
                raise
            _say(f"Warning: {name} was left out. {error}")
            continue
        for computed in tables:
            click.echo(computed.text())


@contextmanager
def _progress(first: str) -> Iterator[None]:
    """On a terminal, show the step that long work has come to."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console

    from ._internal.tasks import observed

    with (
        Console(stderr=True).status(first) as status,
        observed(lambda step: status.update(step) if step else None),
    ):
        yield


def _say(message: str) -> None:
    click.echo("".join(c if c.isprintable() else " " for c in message), err=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input ends with one line and status 2."""
    if arguments is None:  # The process is ours.
        # Text that a file's encoding lacks, as cp1252 lacks ν, must not end the command.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # A report's charts hold their text as text, which the browser's own fonts then show.
        warnings.filterwarnings("ignore", "Glyph .* missing")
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
