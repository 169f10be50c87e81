"""Every public name has an example in its docstring, and every example prints what it shows."""

import doctest
import inspect

import numpy as np
import pytest

import ingp_explorer as ingp
from tests.cases import ROOT

pytestmark = pytest.mark.manual

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (ingp, ingp.plot, ingp.datasets)
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name))
}


def documented(value):
    """A public function, or a class and the public members that it gets from this package."""
    if not inspect.isclass(value):
        return [value]
    ours = [base for base in value.__mro__ if base.__module__.startswith("ingp_explorer")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    members = (inspect.getattr_static(value, name) for name in sorted(names))
    return [value, *(getattr(member, "__func__", member) for member in members)]


#: Many classes inherit one method, whose example need run only once.
EXAMPLES = {
    docstring: getattr(member, "__qualname__", name)
    for name, value in PUBLIC.items()
    for member in documented(value)
    if ">>>" in (docstring := inspect.cleandoc(member.__doc__ or ""))
}


def test_every_public_name_has_an_example():
    assert [name for name, value in PUBLIC.items() if ">>>" not in value.__doc__] == []


@pytest.mark.parametrize("docstring", EXAMPLES, ids=EXAMPLES.get)
def test_an_example_prints_what_it_shows(docstring, tmp_path, monkeypatch):
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(docstring, {"ingp": ingp, "np": np}, "", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test).failed == 0
