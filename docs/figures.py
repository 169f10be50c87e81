"""Draw the manual's figures: python docs/figures.py"""

from pathlib import Path

import holoviews as hv

import ingp_explorer as ingp
from ingp_explorer import plot

lake = ingp.datasets.load("lake")
gp = ingp.SurveyGP(lake.space).fit(lake.X, lake.y)
chart = plot.prediction(gp, contours=5) * plot.observations(lake.space, lake.X, lake.y)
chart.opts(hv.opts.Image(clabel="nitrate", backend="matplotlib"))
hv.save(chart, Path(__file__).with_name("prediction.png"), backend="matplotlib", dpi=110)
