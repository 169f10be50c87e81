"""What a release offers, as plain values. To pin one: python -m tests.surface > its.json"""

import inspect
import json

import click

import ingp_explorer as ingp
from ingp_explorer.cli import command
from ingp_explorer.datasets.catalogue import CATALOGUE
from ingp_explorer.reproduce import TABLES
from ingp_explorer.ui.session import lessons, plain
from ingp_explorer.ui.session.views import VIEWS

#: The methods that the manual names. The rest are internal.
METHODS = (
    "contains", "sample", "grid", "embed", "extrude", "fit", "predict", "predict_proba", "sample_y",
    "leave_one_out", "score", "save", "open", "servable", "predict_interval", "log_density",
    "total", "summary", "split", "get_n_splits", "plot",
)  # fmt: skip


def arguments(function):
    """Each as "name", "name=default" or "*name=default", the last for a keyword only."""
    return [
        "*" * (parameter.kind is parameter.KEYWORD_ONLY)
        + name
        + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]


def calls():
    found = {f"datasets.{name}": getattr(ingp.datasets, name) for name in ingp.datasets.__all__}
    found |= {f"plot.{name}": getattr(ingp.plot, name) for name in ingp.plot.__all__}
    for name in ingp.__all__:
        public = getattr(ingp, name)
        if inspect.isfunction(public):
            found[name] = public
        elif inspect.isclass(public) and not issubclass(public, Exception):
            found[name] = public.__init__
            found |= {
                f"{name}.{m}": getattr(public, m)
                for m in METHODS
                if callable(getattr(public, m, 0))
            }
    return {name: arguments(function) for name, function in found.items()}


def flags():
    def spelled(option):
        if isinstance(option, click.Argument):
            return [option.name.upper()]
        values = getattr(option.type, "choices", [""] if option.is_flag else ["VALUE"])
        return [f"{name} {value}".strip() for name in option.opts for value in values]

    commands = {"": command, **command.commands}
    return [
        f"{name} {flag}".strip()
        for name, one in commands.items()
        for option in one.params
        for flag in spelled(option)
    ]


def surface():
    return {
        "names": ingp.__all__,
        "calls": calls(),
        "flags": flags(),
        "tables": list(TABLES),
        "examples": [
            " ".join([name, *(knob.name for knob in entry.knobs)])
            for name, entry in CATALOGUE.items()
        ],
        "parameters": list(ingp.Explorer.param),
        "views": list(VIEWS),
        "lessons": list(range(1, len(lessons.LESSONS) + 1)),
        "settings": list(plain.NAMES),
    }


if __name__ == "__main__":
    whole = surface()
    lines = [
        f"  {json.dumps(name)}: {json.dumps(call)}" for name, call in whole.pop("calls").items()
    ]
    print(
        "{",
        *(f" {json.dumps(key)}: {json.dumps(items)}," for key, items in whole.items()),
        sep="\n",
    )
    print(' "calls": {', ",\n".join(lines), " }", "}", sep="\n")
