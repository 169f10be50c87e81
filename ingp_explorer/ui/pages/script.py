"""Python that reproduces the screen.

The script spells out a small space of one of the kinds in `_SPELLERS`. For any other space it opens
the saved scene, so a new kind of space works here with no change.

Every text in the script is written by `repr`, and a typed formula from its checked tree, so a
user's text cannot become code.
"""

import math
import textwrap
from collections.abc import Callable
from typing import Any

from ..._internal.arrays import Vector
from ..._internal.tasks import chunks
from ...datasets.catalogue import CATALOGUE
from ...scenes.model_specs import COUNTED
from ...scenes.scene import Scene
from ...scenes.typed import formulas_of
from ...spaces import BoundedSpace, Region
from ...spaces.capabilities import has_atlas, has_map, is_network, is_triangulated
from ...spaces.display import N_SCORED
from ...spaces.formulas import SurfaceFormulas, TypedSurface
from ...spaces.kinds import kind_of
from ...spaces.prism.space import Prism
from ..session.file_names import scene_name
from ..session.session import Session

#: With more numbers than this, the code opens the saved scene instead of spelling it out.
_MOST_NUMBERS = 3000
_REGRESSION_SCORES = """\
    mean, sd = model.fit(X, y).predict(points, return_std=True)
    print(title, 'leave-one-out', np.sqrt(np.mean((model.leave_one_out()[0] - y) ** 2)))
"""
_CLASSIFIER_SCORES = """\
    chances = model.fit(X, y).predict_proba(points)
    left_out = model.classes_[model.leave_one_out().argmax(axis=1)]
    print(title, 'leave-one-out right', np.mean(left_out == y))
"""
_RMSE = "    print(title, 'RMSE', np.sqrt(np.mean((mean - truth(points)) ** 2)))\n"
_ACCURACY = """\
    true_classes = np.array(classes)[truth(points).astype(int)]
    print(title, 'right', np.mean(model.classes_[chances.argmax(axis=1)] == true_classes))
"""
_HELD_OUT_RMSE = """\
    print(title, 'held-out RMSE', np.sqrt(np.mean((model.predict(X_held) - y_held) ** 2)))
"""


def script(session: Session) -> str:
    """Python for the data, the kernels, and the models with the scores that the page shows."""
    scene, settings = session.scene, session.settings
    data = _data_lines(scene, session.y)
    points = "space.members" if has_atlas(scene.space) else f"space.grid({N_SCORED})"
    window, dt = float(settings.window), float(settings.dt)
    counts = f"n_paths={int(settings.n_paths)}, window={window!r}, dt={dt!r}"
    walks = f"on_crossing={settings.on_crossing!r}, random_state={settings.seed}"
    specs = {title: session.spec(title) for title in (*session.titles, COUNTED)}
    scores = _CLASSIFIER_SCORES if scene.classes else _REGRESSION_SCORES
    if scene.truth is not None:
        scores += _ACCURACY if scene.classes else _RMSE
    elif scene.held_out is not None:
        scores += _HELD_OUT_RMSE
    lines = ["import numpy as np"]
    if any(line.startswith("space = ") and "shapely." in line for line in data):
        lines.append("import shapely")
    lines += [
        "\nimport ingp_explorer as ingp\n",
        *data,
        f"points = {points}\n",
        f"probe, t = {_wrapped(list(settings.probe))}, {float(settings.diffusion_time)!r}",
        f"counter = ingp.heat_kernel(\n    space, 'window', {counts},\n    {walks},\n)",
        "counted = counter([probe], points, t=t)[0]",
        "kernel = ingp.heat_kernel(space)([probe], points, t=t)[0]\n",
        "models = {",
        *(
            f"    {title!r}: {_call(spec.kind.__name__, spec.settings)},"
            for title, spec in specs.items()
        ),
        "}",
        "for title, model in models.items():",
        scores,
    ]
    return "\n".join(lines)


def _data_lines(scene: Scene, y: Vector) -> list[str]:
    """The lines that give `space`, `X` and `y`, and what the models are scored against."""
    space, truth = _space_expression(scene), _truth_expression(scene)
    if space is None or (truth is None and scene.truth is not None):
        truth = "saved.truth"
        lines = [
            "# First save the scene, under Load and save.",
            f'saved = ingp.Explorer.open("{scene_name(scene)}")',
            "space, X, y = saved.space, saved.X, saved.y",
        ]
    else:
        lines = [
            f"space = {space}",
            f"X = np.array({_wrapped(scene.X.tolist())})",
            f"y = np.array({_listed(scene.labels) if scene.classes else _wrapped(y.tolist())})",
        ]
        if formulas := formulas_of(scene):
            lines.insert(0, _function_of(formulas))
    if scene.is_invented:
        lines.insert(0, "# These data are invented.")
    if scene.truth is not None:
        lines.append(f"truth = {truth}")
        if scene.classes:
            lines.append(f"classes = {list(scene.classes)!r}")
    elif scene.held_out is not None:
        lines.append(f"X_held = np.array({_wrapped(scene.held_out.X.tolist())})")
        lines.append(f"y_held = np.array({_wrapped(scene.held_out.y.tolist())})")
    return lines


def _space_expression(scene: Scene) -> str | None:
    """An expression for a scene's space, unless that or the data are too large to spell out."""
    if (
        scene.example
        and not CATALOGUE[scene.example].knobs
        and (has_map(scene.space) or is_network(scene.space) or is_triangulated(scene.space))
        and not scene.space._absorbs
        and scene.X.size <= _MOST_NUMBERS
    ):
        return f"ingp.datasets.load({scene.example!r}).space"
    return _spell_space(scene.space) if scene.X.size + len(scene.X) <= _MOST_NUMBERS else None


def _truth_expression(scene: Scene) -> str | None:
    """An expression for a scene's truth, unless it has none or only its file can give it."""
    if scene.is_invented:
        return None if scene.invented_on else "ingp.Explorer(space).truth"
    if not scene.truth_of or (
        scene.shape and scene.shape[1] != CATALOGUE[scene.shape[0]].usual_shape
    ):
        return None
    return f"ingp.datasets.load({scene.truth_of!r}).truth"


def _spell_space(space: BoundedSpace) -> str | None:
    """An expression for a space, or None if only a saved scene can give the space."""
    kind = kind_of(space)
    # A subclass may have another formula, and has no name in the package.
    if kind.name not in _SPELLERS or type(space) is not kind.space:
        return None
    return _SPELLERS[kind.name](space)


def _spell_by_arguments(space: BoundedSpace) -> str:
    return f"ingp.{type(space).__name__}({', '.join(map(repr, space._arguments()))})"


def _spell_prism(space: Prism) -> str | None:
    region = _spell_space(space.region)
    return None if region is None else f"ingp.Solid.extrude({region}, {space.height!r})"


def _spell_region(space: Region) -> str | None:
    if len(space.geometry.wkb) > 8 * _MOST_NUMBERS:
        return None
    shapes = [
        part and f"shapely.geometry.shape({_wrapped(part.__geo_interface__)})"
        for part in (space.geometry, space.barriers, space.open_edges)
    ]
    crs = space.crs and space.crs.to_string()
    arguments = [shapes[0], f"crs={crs!r}", f"shore={space.shore!r}", f"barriers={shapes[1]}"]
    if space.open_edges is not None:
        arguments.append(f"open_edges={shapes[2]}")
    return "ingp.Region(\n" + "".join(f"    {part},\n" for part in arguments) + ")"


def _function_of(formulas: SurfaceFormulas) -> str:
    """The definition of the function that the expression of a typed surface names."""
    lines = [f"def {'metric' if formulas.is_metric else 'embedding'}(U):", "u, v = U.T"]
    for name, formula in zip(formulas.names, formulas.parsed, strict=True):
        value = f"np.full(len(U), {formula.python})" if formula.is_constant else formula.python
        lines.append(f"{name} = {value}")
    if formulas.is_metric:
        lines.append("return np.column_stack([g_uu, g_uv, g_uv, g_vv]).reshape(-1, 2, 2)")
    else:
        lines.append("return np.column_stack([x, y, z])")
    return "\n    ".join(lines) + "\n"


def _spell_typed(space: TypedSurface) -> str:
    formulas = space.formulas
    start = "Surface.from_metric(metric" if formulas.is_metric else "Surface(embedding"
    ranges = ", ".join(f"({first.python}, {last.python})" for first, last in formulas.parsed_ends)
    return f"ingp.{start}, [{ranges}], periodic={formulas.periodic!r})"


#: The function that writes an expression for a space, by the name of the space's kind.
_SPELLERS: dict[str, Callable[[Any], str | None]] = {
    "region": _spell_region,
    "sea": _spell_region,
    "extruded": _spell_prism,
    "swiss roll": _spell_by_arguments,
    "torus": _spell_by_arguments,
    "sphere": _spell_by_arguments,
    "formulas": _spell_typed,
    "metric formulas": _spell_typed,
}


def _call(kind: str, settings: tuple[tuple[str, Any], ...]) -> str:
    given = (f"{name}={_literal(value)}" for name, value in settings if value is not None)
    return f"ingp.{kind}({', '.join(['space', *given])})"


def _literal(value: Any) -> str:
    if isinstance(value, float):
        return "np.inf" if math.isinf(value) else repr(float(value))
    return repr(value)


def _listed(labels: Any) -> str:
    """A list of labels, five to a line. Wrapping at blanks could break a label."""
    names = [repr(label) for label in labels.tolist()]
    return "[" + ",\n    ".join(", ".join(names[rows]) for rows in chunks(len(names), 5)) + "]"


def _wrapped(value: Any) -> str:
    return textwrap.fill(
        repr(value), 96, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
