"""Every use that the app makes of a private name of Panel, Bokeh or Param, and every patch.

Each one falls back to the library's plain behaviour if the name has gone, and
`tests/ui/test_patches.py` fails when that happens. Importing this module changes nothing in those
libraries, and a patch affects only the pages that hold an explorer.

Other modules use only the underscored names that the libraries document for subclasses: Panel's
`_esm`, `_stylesheets`, `_handle_msg` and `_send_msg`, and Param's hooks for validation. The
plots lie below the app and cannot import this module: see `plot/notebook.py` for what they change
in a notebook.
"""

import base64
import hashlib
import io
from contextlib import suppress
from typing import Any, ClassVar
from weakref import WeakSet

import panel as pn
import param
from bokeh.models.widgets.groups import CheckboxGroup
from panel.custom import JSComponent
from panel.io.resources import LOCAL_DIST

#: The served documents that hold an explorer, or a part of one.
_our_documents: WeakSet[Any] = WeakSet()


def _has(owner: Any, *names: str) -> bool:
    return all(hasattr(owner, name) for name in names)


def mend_message_queue(document: Any) -> None:
    """Mend, for one document, a race that leaves a message unsent until the page next changes.

    In Panel before 1.11, a writer that finishes clears the flag without which the next writer sends
    nothing. Later versions queue in another way, and are left alone.
    """
    module: Any = pn.io.document
    if not _has(module, "_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"):
        return
    _our_documents.add(document)
    dispatch = module._dispatch_msgs
    if dispatch.__module__ == __name__:
        return

    async def dispatch_queued(document: Any) -> None:
        if document in _our_documents and document in module._WRITE_MSGS:
            module._WRITE_BLOCK[document] = True
        await dispatch(document)

    module._dispatch_msgs = dispatch_queued


def send_without_delay(document: Any) -> None:
    """Turn off Nagle's algorithm on a page's sockets, since it holds an answer back for 40 ms.

    Bokeh has no setting for this. Only Tornado's sockets have the switch, and ASGI's do not.
    """
    with suppress(AttributeError):
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def ignore_modules_for_autoreload() -> None:
    """Keep Panel from looking up each module that was imported during a visit.

    The look-up serves only --autoreload, and fails the visit if another thread is just importing a
    module. This affects the whole process, so it is only for the app's own server.
    """
    with suppress(ImportError):
        from panel.io.reload import IGNORED_MODULES

        IGNORED_MODULES.append("")  # Every module's name starts with this.


def use_local_style_sheets(document: Any) -> None:
    """Have a page at the server's root take Panel's style sheets from that server.

    Panel sets this variable as it renders a page's HTML. If a slow start outlasts that session,
    Bokeh makes another without any HTML, whose style sheets would come from the web.
    """
    document.template_variables.setdefault("dist_url", LOCAL_DIST)


def leave_out_unused_libraries(document: Any) -> None:
    """Start a page with no optional JavaScript library.

    Panel would otherwise put a library in every new page, once any visitor has used it.
    """
    with suppress(AttributeError):
        pn.state._extensions_.setdefault(document, [])


def record_library_loaded(component: Any, library: str) -> None:
    """Tell Panel that the pages which show a component now have a JavaScript library."""
    with suppress(AttributeError):
        for root in component._models.keys() & pn.state._views.keys():
            document = pn.state._views[root][2]
            pn.state._extensions_.get(document, []).append(library)


def bokeh_models(component: Any) -> list[Any]:
    """The Bokeh model of each showing of a Panel component."""
    return [model for model, _ in list(getattr(component, "_models", {}).values())]


def remove_debounce(widget: Any) -> None:
    """Have a widget report each change from the browser at once, and not after 50 ms."""
    widget._debounce = 0


def start_download(link: pn.widgets.FileDownload, data_url: str, filename: str) -> None:
    """Have the browser save a base64 data URL. The widget's callback would block the event loop.

    The fallback shows the link, for the user to click.
    """
    if _has(link, "_transfers"):
        link.param.update(data=data_url, filename=filename)
        link._transfers += 1
    else:
        file = io.BytesIO(base64.b64decode(data_url.partition(",")[2]))
        link.param.update(file=file, filename=filename, visible=True)


def validate(parameter: param.Parameter, value: Any) -> None:
    """Raise what assigning a value would, without assigning it.

    The fallback raises nothing, and leaves the refusal to the assignment.
    """
    if _has(parameter, "_validate"):
        parameter._validate(value)


def also_restore(restorer: Any, values: dict[str, Any]) -> None:
    """Add to the values that `with owner.param.update(...)` puts back at its end."""
    if _has(restorer, "_restore"):
        restorer._restore |= values


class PrebundledComponent(JSComponent):
    """A component whose script needs no compiling, and which chooses what the browser is sent.

    `to_browser` has no fallback, since the scripts can only read what it returns.
    """

    #: The names of the parameters that are never sent to the browser.
    python_only: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.python_only:
            cls._rename = dict.fromkeys(cls.python_only)

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._design = None  # Panel would look for a theme's file at every change.

    def to_browser(self, name: str, value: Any) -> Any:
        """What the browser is sent for a parameter's value."""
        return value

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        encoded = {name: self.to_browser(name, value) for name, value in params.items()}
        return super()._process_param_change(encoded)

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        if doc is not None and doc.session_context:  # The explorer may be older than this page.
            mend_message_queue(doc)
        # A bundle is taken as it is. Other scripts go through a TypeScript compiler in the browser.
        digest = hashlib.sha256(str(self._esm).encode()).hexdigest()
        return super()._get_properties(doc) | {"bundle": digest}


class WatchedColumn(pn.Column):
    """A column that is told before each showing. The fallback is never told."""

    def before_showing(self) -> None:
        """Called before the column is drawn in a page, or in a notebook's output."""

    def _get_model(self, *arguments: Any, **options: Any) -> Any:
        self.before_showing()
        return super()._get_model(*arguments, **options)


class ChunkDropper(pn.widgets.FileDropper):
    """A drop zone that hands on each chunk of a file as it arrives, and keeps nothing.

    Panel's zone decodes some files and keeps them all. The fallback hands on each of those as a
    single chunk.
    """

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.param.watch(self._take_whole_files, "value")

    def take_chunk(self, chunk: dict[str, Any]) -> None:
        """Called with the file's `name`, its `total_chunks`, this `chunk`'s number and `data`."""

    def _process_event(self, event: Any) -> None:
        if event.event_name == "upload_event":
            self.take_chunk(event.data)

    def _take_whole_files(self, event: Any) -> None:
        files = dict(event.new)
        event.new.clear()
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            self.take_chunk({"name": name, "total_chunks": 1, "chunk": 1, "data": data})


_CHECKBOX_HOOKS = "_widget_type", "_rename", "_process_param_change", "_process_property_change"


class Checkbox(pn.widgets.Checkbox):
    """A checkbox that is drawn as a group of one. The fallback is Panel's checkbox.

    Only in a group does Bokeh make the words a label, which names the box and ticks it at a click.
    """

    if _has(pn.widgets.Checkbox, *_CHECKBOX_HOOKS):
        _widget_type = CheckboxGroup
        _rename: ClassVar = {**pn.widgets.Checkbox._rename, "value": "active", "label": "labels"}

        def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
            properties = super()._process_param_change(params)
            if "active" in properties:
                properties["active"] = [0] if properties["active"] else []
            if "labels" in properties:
                properties["labels"] = [properties["labels"]]
            return properties

        def _process_property_change(self, props: dict[str, Any]) -> dict[str, Any]:
            return {"value": bool(props["active"])} if "active" in props else {}


class Choices(pn.widgets.RadioButtonGroup):
    """A button for each choice, which ignores a click on a button that Python has just removed."""

    def _process_property_change(self, props: dict[str, Any]) -> dict[str, Any]:
        if (props.get("active") or 0) >= len(self.values):
            self.param.trigger("value")  # The browser is told which choice holds.
            return {}
        return super()._process_property_change(props)
