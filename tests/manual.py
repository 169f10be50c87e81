"""Running the manual's code as a reader would, for the tests and for `make figures`."""

import re
import shutil
from contextlib import chdir

from ingp_explorer.plot.backends import holoviews
from tests.cases import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def code_of(page):
    text = page.read_text(encoding="utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))


def pictures_of(page):
    links = re.findall(r"!\[.*?\]\((.*?)\)", page.read_text(encoding="utf-8"))
    return [(page.parent / link).resolve() for link in links]


def pictures_made_by(page):
    """The names of the pictures that a page shows and its own code saves. It borrows the others."""
    return {path.name for path in pictures_of(page) if f'"{path.name}"' in code_of(page)}


def run(page, folder):
    """Run a page's code in a folder that gets the sample data, and give the names that it set."""
    shutil.copytree(ROOT / "sample_data", folder / "sample_data", dirs_exist_ok=True)
    store, names = holoviews().Store, {}
    backend = store.current_backend
    try:
        with chdir(folder):
            exec(code_of(page), names)
    finally:
        store.set_current_backend(backend)
    return names
