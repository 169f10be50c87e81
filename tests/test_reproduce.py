import ast
import io
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ingp_explorer import cli, datasets
from ingp_explorer.datasets.catalogue import CATALOGUE
from ingp_explorer.reproduce import TABLES, line


def printed(capsys, *arguments):
    """The cells of every table's rows, by their names."""
    assert cli.main(["reproduce", *arguments]) == 0
    out, err = capsys.readouterr()
    rows = ([cell.strip() for cell in text.split("|")[1:-1]] for text in out.splitlines())
    return {row[0]: row[1:] for row in rows if row}, out, err


def test_the_lines_errors_are_the_papers_and_those_of_the_binomial_law(capsys):
    rows, _, err = printed(capsys, "line")
    places, rng = np.linspace(-9, 9, 70), np.random.default_rng(0)
    normal = stats.norm(0, 10**0.5)
    for n in (300, 3000, 30_000, 300_000):
        ours, theirs = (float(cell.split("%")[0]) / 100 for cell in rows[f"{n:,}"][:2])
        counts = rng.binomial(n, normal.cdf(places + 0.5) - normal.cdf(places - 0.5), (200, 70))
        expected = np.median(np.abs(counts / n / normal.pdf(places) - 1), axis=1).mean()
        assert ours == pytest.approx(expected, rel=0.2) and 0.5 < ours / theirs < 1.3
    assert "Computing line" in err


def test_the_line_is_within_two_percent_at_300_000_paths():
    assert max(line.median_errors(300_000, seed)[0] for seed in range(10, 20)) < 0.02


@pytest.mark.slow
def test_counted_paths_find_the_exact_kernels_hyperparameters():
    exact, counted = np.median([line._fits(seed, 0) for seed in range(5)], axis=0)
    assert counted[0] == pytest.approx(exact[0], rel=0.1)
    assert counted[1] == pytest.approx(exact[1], rel=0.2)
    assert exact == pytest.approx([1, 1], rel=0.3)


@pytest.mark.slow
def test_a_table_has_the_papers_figures_beside_ours_and_marks_the_difference(capsys):
    rows, out, _ = printed(capsys, "u-cloud")
    assert rows["Model"][:3] == ["Noise 0.1 (30 dB)", "Paper †", "Noise 0.316 (20 dB)"]
    assert rows["S-AGP"][1] == "0.282 ± 0.02" and 0.1 < float(rows["S-AGP"][0].split()[0]) < 0.2
    assert "† The set-ups differ." in out


def test_what_we_do_not_compute_is_marked_as_quoted():
    table = line.ResultsTable(
        "T", ["Case"], {"Ours": ["1"]}, "How.", {"Soap film": ["2"]}, "a paper"
    )
    assert "| Soap film (quoted) |      | 2     |" in table.text()


def test_a_table_can_be_printed_to_a_cp1252_file(monkeypatch):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", file)
    monkeypatch.setattr(line, "_fits", lambda seed, noise: [(1.0, 1.0)] * 2)
    assert cli.main(["reproduce", "hyperparameters"]) == 0
    assert "1.13 ± 0.16" in file.buffer.getvalue().decode("cp1252")


def test_the_text_of_every_table_keeps_to_cp1252():
    texts = [entry.title for entry in CATALOGUE.values()]
    for path in Path(line.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts += [
            str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings
        ]
    assert "Regression on the U" in texts
    assert [text.encode("cp1252", "replace").decode("cp1252") for text in texts] == texts


def test_a_table_without_its_data_is_left_out_of_the_whole_run(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("INGP_DATA_DIR", str(tmp_path))
    monkeypatch.setattr(
        "ingp_explorer.reproduce.TABLES",
        {name: TABLES[name] for name in ("sissabagama", "u-classes")},
    )
    rows, _, err = printed(capsys)
    assert rows["in-GP"] == ["100.0%"] * 2 and "sissabagama was left out" in err
    assert cli.main(["reproduce", "sissabagama"]) == 2


def test_an_unknown_table_is_refused_in_one_line_that_lists_every_example(capsys):
    assert cli.main(["reproduce", "table-9"]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and "'table-9'" in err
    assert all(name in err for name in ["line", "hyperparameters", *datasets.names()])
