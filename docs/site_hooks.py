"""What MkDocs adds to the plain pages: the README with the demo in it, and the reference."""

import inspect
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ingp_explorer as ingp

ROOT = Path(__file__).parents[1]
#: The members of public classes that are public too.
MEMBERS = [
    *("contains", "sample", "grid", "embed", "from_metric", "extrude"),
    *("fit", "predict", "predict_proba", "predict_interval", "log_density", "sample_y"),
    *("leave_one_out", "total", "total_over_time", "effects", "summary", "split", "get_n_splits"),
    *("exceedance", "zonal_stats", "hypsometry", "suggest"),
    *("controls", "maps", "plot", "servable", "save", "open", "to_html", "map_survey"),
    *("diag", "features"),
    "residuals",
    *("model", "rows", "errors", "notes"),
]
DEMO = """<iframe src="u-shape.html" title="Paths, kernels and three models in a U-shaped lake"
style="width: 100%; height: 770px; border: 1px solid #ccc"></iframe>

[Open the demo by itself](u-shape.html)"""


def front_page() -> str:
    """The README, with the live demo in place of its first picture."""
    text = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    return "---\nhide: [toc]\n---\n" + re.sub(r"^!\[.*", DEMO, text, count=1, flags=re.MULTILINE)


def demo() -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "demo.html")
        command = [sys.executable, "-m", "ingp_explorer", "export", "u-shape", "--out", str(path)]
        subprocess.run(command, check=True)
        return path.read_bytes()


def explorer_parameters() -> str:
    """Param keeps their docs where mkdocstrings does not look."""
    names = sorted(set(ingp.Explorer.param) - {"name"}, key=str.lower)
    rows = [f"| `{name}` | {ingp.Explorer.param[name].doc} |" for name in names]
    return "\n".join(["| Parameter | |", "| --- | --- |", *rows])


def reference() -> str:
    """A directive of mkdocstrings for each public name: classes first, and then functions."""
    parts = []
    for module in (ingp, ingp.plot, ingp.datasets):
        parts.append(f"## `{module.__name__}`")
        for name in sorted(module.__all__):
            if not inspect.ismodule(value := getattr(module, name)):
                members = [member for member in MEMBERS if hasattr(value, member)]
                if value is ingp.Euclidean:  # It refuses to fill all of space with points.
                    members = ["contains"]
                if value is ingp.SurveyMap:
                    members = ["model", "rows", "grid", "errors", "estimates", "zones"]
                    members += ["suggested", "stage_curve", "notes", "save"]
                parts.append(f"::: {module.__name__}.{name}\n    options: {{members: {members}}}")
                if value is ingp.Explorer:
                    parts.append(explorer_parameters())
    return "\n\n".join(parts)


def on_files(files: Any, config: Any) -> None:
    from mkdocs.structure.files import File

    added: dict[str, str | bytes] = {"index.md": front_page(), "u-shape.html": demo()}
    added |= {name: (ROOT / name).read_bytes() for name in ("LICENSE", "CITATION.cff")}
    for name, content in added.items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "reference.md":
        return f"# Reference\n\n{reference()}"
    return markdown.replace("](../README.md", "](index.md")
