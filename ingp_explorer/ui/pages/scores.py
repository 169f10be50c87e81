"""Every model's leave-one-out scores, in a table."""

import html
import math
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from ...plot.wording import figure
from ...scenes.model_specs import ModelSpec
from ...spaces.display import DisplayMesh
from ..controls.widgets import markup, styled
from ..session.session import Session
from . import class_maps, comparison
from .page import Page

_INTRODUCTION = (
    '<h2 tabindex="0">Does the shore matter for these data?</h2>'  # The keys can then scroll.
    "<p>Each observation is left out in turn, and predicted from the others.</p>"
)
_ADVICE_ON_VALUES = (
    "RMSE is the root mean squared error. The log density judges the sd too, and higher is better. "
    "Intervals that hold much less than 95% are too narrow: try a lower smoothness. In the sd "
    "view, a star marks where the next sample would help most."
)
_ADVICE_ON_CLASSES = (
    "The log loss is the mean of −log p, where p is the probability given to the observed class. "
    "It punishes a sure mistake most."
)
_TABLE = """
:host { font-size: 14px; }
table.panel-df { width: auto; table-layout: auto; font-size: inherit; font-variant-numeric: tabular-nums; }
.panel-df :is(th, td) { padding: 7px 14px; border-bottom: 1px solid var(--rule); }
.panel-df tbody tr:is(:nth-child(n), :hover) { color: inherit !important; background: none !important; }
.panel-df tbody th { text-align: left; white-space: nowrap; }
@container (width < 720px) {
  :host { font-size: 12px; }
  .panel-df :is(th, td), .panel-df tbody th { padding: 6px 4px; white-space: normal; }
}
"""  # noqa: E501


class ScoresPage(Page):
    """The table, and the verdict."""

    def __init__(self, session: Session, view: str) -> None:
        super().__init__(session, view)
        look = styled()
        look["stylesheets"] = [*look["stylesheets"], _TABLE]
        self.table = pn.pane.DataFrame(**look)
        prose = {"styles": {"font-size": "14px"}, "margin": (8, 0), "max_width": 640}
        self.verdict = markup("", "verdict", **prose)
        self._advice = markup("", **prose)
        parts = markup(_INTRODUCTION, **prose), self.table, self.verdict, self._advice
        self.layout = pn.Column(*parts, sizing_mode="stretch_width", css_classes=["scores"])

    def refresh(self) -> None:
        session, scene, y = self.session, self.session.scene, self.session.y
        specs = {title: session.spec(title) for title in session.titles}

        def outcome(title: str, spec: ModelSpec, mesh: DisplayMesh) -> Any:
            if scene.classes:
                return class_maps.outcome(session.fitted(spec), scene, mesh)
            return comparison.outcome(title, session.fitted(spec), scene, y, mesh, "mean", 0)

        if mesh := session.mesh:
            work = lambda: [{title: outcome(title, specs[title], mesh) for title in specs}]  # noqa: E731
            key = *specs.values(), mesh, scene.truth
            self.ask("table", "Scoring", work, self._show, partial(self._show_table, {}), key=key)

    def _show(self, outcomes: dict[str, Any]) -> None:
        scene = self.session.scene
        if scene.classes:
            rows = {title: _classifier_row(result) for title, result in outcomes.items()}
            self._show_table(rows, class_maps.verdict_on(outcomes))
        else:
            error_heading = (
                "RMSE on held-out values" if scene.held_out else "RMSE against the truth"
            )
            rows = {
                title: _regressor_row(result, error_heading) for title, result in outcomes.items()
            }
            self._show_table(rows, comparison.verdict_on(scene, outcomes))

    def _show_table(self, rows: dict[str, dict[str, str]], verdict: str) -> None:
        advice = _ADVICE_ON_CLASSES if self.session.scene.classes else _ADVICE_ON_VALUES
        self.table.object = pd.DataFrame.from_dict(rows, orient="index")
        self.verdict.object = f"<b>{html.escape(verdict)}</b>"
        self._advice.object = f'<p class="hint">{advice}</p>' if rows else ""


def _regressor_row(result: comparison.RegressorResult, error_heading: str) -> dict[str, str]:
    rmse, mae, log_density, coverage = result.validation
    return {
        "Leave-one-out RMSE": figure(rmse),
        "Mean absolute error": figure(mae),
        "Log density": figure(log_density),
        "Within the 95% interval": f"{coverage:.0%}" if math.isfinite(coverage) else "–",
    } | ({error_heading: figure(result.error)} if math.isfinite(result.error) else {})


def _classifier_row(result: class_maps.ClassifierResult) -> dict[str, str]:
    truth = {"Right against the truth": f"{result.accuracy:.1%}"}
    scores = {"Right": f"{result.left_out_accuracy:.0%}", "Log loss": figure(result.log_loss)}
    return scores | (truth if math.isfinite(result.accuracy) else {})
