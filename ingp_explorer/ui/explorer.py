"""The app as one object, for notebooks and servers."""

import os
from typing import TYPE_CHECKING, Any, Self

import panel as pn
from numpy.typing import ArrayLike
from panel.viewable import Viewer
from param.parameterized import resolve_value

from .._internal.properties import cached_property
from ..datasets.example import Truth
from ..errors import InputError, counted, listed
from ..io.flags import naming_arguments
from ..io.sources import open_source
from ..io.writers.files import write_whole
from ..plot.backends import holoviews
from ..plot.notebook import load_resources
from ..scenes.scene import Scene
from ..spaces.base import BoundedSpace
from .app import App

# A page is told of the components' models only once, so each must exist before any page does.
from .controls import scripts  # noqa: F401
from .controls.address import Address
from .controls.recovery import Recovery
from .controls.status import NoticeBar
from .pages.window import window_for
from .patches import leave_out_unused_libraries, mend_message_queue, send_without_delay
from .runtime.loop import at_once, when_loaded
from .runtime.server import TITLE, fit_to_phones
from .session.assignments import OF_SCENE, first_scene
from .session.parameter_types import Count, check
from .session.parameters import SETTABLE, Parameters
from .session.plain import read_scene, scene_file
from .session.session import Session

if TYPE_CHECKING:
    from ..survey.survey_map import SurveyMap


class Explorer(Parameters, Viewer):
    """The interactive app, as a Param object that shows itself in a notebook.

    Every parameter can be given here, set, linked to a widget and watched. `servable()` makes the
    explorer a page of `panel serve`.

    Parameters
    ----------
    space : bounded space, optional
        The space on which everything happens. By default, the U-shaped example.
    X : array_like of shape (n, n_coordinates), optional
        Where the observations are. Without `X` and `y`, a truth is invented and sampled.
    y : array_like of shape (n,), optional
        The observations: numbers, or words for classes.
    **params
        Any of `example`, `probe`, `n_paths`, `window`, `diffusion_time`, `dt`, `on_crossing`,
        `estimator`, `nu`, `noise`, `seed` and `height`. `explorer.param[name].doc` describes each.

    Attributes
    ----------
    models : dict
        The fitted models by title, up to date whenever they are read. Read-only.

    Raises
    ------
    InputError
        If a value is refused. The message names its parameter.

    Examples
    --------
    >>> explorer = ingp.Explorer(n_paths=100)
    >>> explorer.nu = 1.5
    >>> explorer.models["in-GP"].nu
    1.5
    """

    height = Count(
        820, softbounds=(400, 1200), label="Height", doc="In pixels, within a notebook or a layout."
    )

    _session: Session

    def __init__(
        self,
        space: BoundedSpace | None = None,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
        **params: Any,
    ) -> None:
        given = {"space": space, "X": X, "y": y} | params
        given = {name: value for name, value in given.items() if value is not None}
        if unknown := sorted(given.keys() - SETTABLE - {"height", "name"}):
            offered = listed(sorted(SETTABLE | {"height"}), 20)
            raise TypeError(f"Explorer cannot be given {listed(unknown)}. It takes {offered}.")
        values = {name: resolve_value(given[name], False) for name in OF_SCENE if name in given}
        check(type(self).param.example, values.get("example"))
        self._initialise(first_scene(values), given)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a saved scene.

        Parameters
        ----------
        path : str or path
            A JSON file from `save`, or from the app's Scene button.

        Returns
        -------
        Explorer
            A new explorer with the file's space, observations and settings.

        Examples
        --------
        >>> explorer = ingp.Explorer.open("scene.json")  # doctest: +SKIP
        """
        explorer = cls.__new__(cls)
        explorer._initialise(*read_scene(open_source(path)))
        return explorer

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the space, the observations and the settings as one JSON file.

        Parameters
        ----------
        path : str or path
            The file to write, which `Explorer.open` reads back.

        Examples
        --------
        >>> ingp.Explorer().save("scene.json")  # doctest: +SKIP
        """
        write_whole(path, scene_file(self._session)())

    def map_survey(self) -> "SurveyMap":
        """Fit the map that the Survey page shows.

        Returns
        -------
        SurveyMap
            What `ingp.map_survey` gives for the present observations and that page's model.

        Examples
        --------
        >>> survey_map = ingp.Explorer(example="lake").map_survey()  # doctest: +SKIP
        """
        from ..survey.survey_map import SurveyMap
        from .session.survey_maps import survey_map

        with naming_arguments():
            return SurveyMap(survey_map(self._session))

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the present scene and settings as a demo: one file, which works without Python.

        Parameters
        ----------
        path : str or path
            The HTML file to write.

        Examples
        --------
        >>> ingp.Explorer(example="lake").to_html("demo.html")  # doctest: +SKIP
        """
        from .demo import demo_file

        write_whole(path, demo_file(self._session)())

    @property
    def truth(self) -> Truth | None:
        """The function of points that invented observations were sampled from, or None.

        Examples
        --------
        >>> explorer = ingp.Explorer()
        >>> explorer.truth(explorer.X).shape == explorer.y.shape
        True
        """
        return self._session.scene.truth

    @property
    def controls(self) -> pn.viewable.Viewable:
        """The sidebar, as a Panel object for a layout of your own.

        Examples
        --------
        >>> import panel as pn
        >>> layout = pn.Row(ingp.Explorer().controls, "Your own content")
        """
        with at_once():
            return self._app.sidebar.__panel__()

    @cached_property
    def maps(self) -> pn.viewable.Viewable:
        """The linked live maps and their notices, as a Panel object for a layout of your own.

        Examples
        --------
        >>> ingp.Explorer(n_paths=50, height=600).maps.height
        600
        """
        with at_once():
            page = self._app.page("explore")
            page.is_detached = True
            self._session.refresh()
        maps = self._sized_column(page, NoticeBar(self._session), window_for(self._session))
        maps.param.update(min_width=300, css_classes=["ingp-maps"], margin=(0, 0, 0, 12))
        return maps

    def plot(self, title: str) -> Any:
        """Plot a model or a kernel as a live map, which follows the parameters.

        Parameters
        ----------
        title : str
            A key of `models`, or "Counted kernel", "Exact kernel" or "Euclidean kernel".

        Returns
        -------
        holoviews.DynamicMap
            The map. Asking for a title again gives the same object.

        Examples
        --------
        >>> live_map = ingp.Explorer().plot("in-GP")
        >>> type(live_map).__name__
        'DynamicMap'
        """
        from .pages.live_plot import live_plot

        if not isinstance(title, str):
            raise InputError(f"title must be the title of a map, such as 'in-GP', not {title!r}.")
        if title not in self._plots:
            self._plots[title] = live_plot(self._session, title)
        return self._plots[title]

    def __repr__(self) -> str:
        return f"<Explorer of {self.space!r}, with {counted(len(self.X), 'observation')}>"

    def __panel__(self) -> pn.Column:
        with at_once():
            return self._sized_column(self._app.layout)

    def servable(self, title: str | None = None, *args: Any, **options: Any) -> Any:
        """Make the app the page that `panel serve` shows, or a part of that page's template.

        Parameters
        ----------
        title : str, optional
            The title of the browser's tab. By default, "in-GP Explorer".
        *args, **options
            Passed to Panel's `servable`, such as the `area` of a template. With any of them, the
            app brings neither its name nor its address.

        Returns
        -------
        panel.Column
            The app's layout.

        Examples
        --------
        >>> page = ingp.Explorer(n_paths=50).servable("My lake")
        """
        is_in_template = pn.config.template is not None or args or options
        return (self.__panel__() if is_in_template else self._page()).servable(
            title or TITLE, *args, **options
        )

    def _initialise(self, scene: Scene, given: dict[str, Any]) -> None:
        """Initialise the explorer, for both the constructor and `open`."""
        super().__init__(**{name: given.pop(name) for name in ("height", "name") if name in given})
        # Once a job's thread has begun to import HoloViews, Panel imports parts of it on the event
        # loop. The two imports would break each other, and with them the page.
        holoviews()
        self._plots: dict[str, Any] = {}
        session = Session(scene, self, **given)
        self._app = App(session)
        document: Any = pn.state.curdoc
        if document and document.session_context:
            document.on_session_destroyed(lambda _: session.jobs.close())
            mend_message_queue(document)
            when_loaded(send_without_delay, document)
        load_resources()

    def _sized_column(self, *parts: Any) -> pn.Column:
        styles = {"color-scheme": "dark"} if pn.config.theme == "dark" else {}
        return pn.Column(
            *parts, sizing_mode="stretch_width", height=self.param.height, styles=styles
        )

    def _page(self) -> pn.Column:
        """The app as a whole page, with its name and its address."""
        document: Any = pn.state.curdoc
        if document and document.session_context:
            given = pn.state.session_args
            texts = {name: values[0].decode(errors="replace") for name, values in given.items()}
            # The address is read first, since the layout is built for the view that it names.
            address = Address(self._session, texts)
            self._app.layout.insert(1, Recovery(self._session))
            self._app.layout.append(address)
            fit_to_phones(document)
            leave_out_unused_libraries(document)
        self._app.show_title()
        scheme = "dark" if pn.config.theme == "dark" else "light dark"
        self._app.layout.styles = {"color-scheme": scheme, "position": "fixed", "inset": "0"}
        return self._app.layout
