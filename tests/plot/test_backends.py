"""HoloViews on a server, where Bokeh's current document is not ours."""

from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.models import Plot

from ingp_explorer.plot.backends import holoviews, rendered


def test_a_figure_leaves_the_current_document_alone():
    theirs = Document()
    theme = theirs.theme
    with patch_curdoc(theirs):
        figure = rendered(holoviews().Curve([1, 2]))
    assert isinstance(figure, Plot)
    assert figure.document is None
    assert theirs.theme is theme
    assert not theirs.session_destroyed_callbacks
