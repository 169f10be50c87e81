"""The private names that the app relies on: that each is still there, and what happens if not."""

import asyncio
import subprocess
import sys
from types import SimpleNamespace

import holoviews as hv
import panel as pn
import param
import pytest
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.models import CheckboxGroup, Div, ImportedStyleSheet
from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from packaging.version import Version
from panel.custom import JSComponent
from panel.io import document as panel_document
from panel.io import reload
from panel.io.resources import CDN_DIST

from ingp_explorer.plot import notebook
from ingp_explorer.ui import patches
from ingp_explorer.ui.controls.dropper import Dropper
from ingp_explorer.ui.linked_maps import LinkedMaps

HAS_RACE = Version(pn.__version__) < Version("1.11")
HOOKS = "_rename _process_param_change _process_property_change"
PRIVATE_NAMES = {
    "state": (lambda: pn.state, "_extensions_ _views"),
    "reload": (lambda: reload, "IGNORED_MODULES"),
    "message queue": (
        lambda: panel_document,
        "_dispatch_msgs _WRITE_MSGS _WRITE_BLOCK" if HAS_RACE else "",
    ),
    "JSComponent": (JSComponent, f"_design _get_properties _handle_msg _send_msg {HOOKS}"),
    "Column": (pn.Column, "_get_model _models"),
    "Checkbox": (pn.widgets.Checkbox, f"_widget_type _debounce {HOOKS}"),
    "RadioButtonGroup": (pn.widgets.RadioButtonGroup, "_process_property_change"),
    "FileDownload": (pn.widgets.FileDownload, "_transfers"),
    "FileDropper": (pn.widgets.FileDropper, "_process_event"),
    "Number": (param.Number, "_validate _validate_value"),
    "restorer": (lambda: pn.Column().param.update(width=1), "_restore"),
    "Store": (lambda: hv.Store, "_display_hooks"),
    "ImportedStyleSheet": (lambda: ImportedStyleSheet, "to_serializable"),
}

# Prints each function, class, method, list of names or setting of the libraries that has changed.
IMPORT_THE_APP = """
import importlib, pkgutil, sys
import bokeh.models, holoviews, panel, panel.custom, panel.io.reload, panel.io.server

def snapshot():
    members = {("config", name): repr(value) for name, value in panel.config.param.values().items()}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] not in ("panel", "bokeh", "param", "holoviews"):
            continue
        for key, value in list(vars(module).items()):
            if isinstance(value, list) and all(isinstance(item, str) for item in value):
                members[name, key] = tuple(value)
            elif callable(value):
                members[name, key] = id(value)
            if isinstance(value, type):
                methods = {k: method for k, method in vars(value).items() if callable(method)}
                members |= {(name, key, k): id(method) for k, method in methods.items()}
    return members

before = snapshot()
import ingp_explorer.ui
for module in pkgutil.walk_packages(ingp_explorer.ui.__path__, "ingp_explorer.ui."):
    importlib.import_module(module.name)
after = snapshot()
print([key for key in before if after.get(key) != before[key]])
"""


def test_the_libraries_still_have_every_private_name_that_is_used():
    gone = [
        f"{label}.{name}"
        for label, (make, names) in PRIVATE_NAMES.items()
        for name in names.split()
        if not hasattr(make(), name)
    ]
    assert not gone


def test_a_bokeh_session_still_leads_to_its_sockets():
    assert "_subscribed_connections" in ServerSession.__init__.__code__.co_names
    assert "_socket" in ServerConnection.__init__.__code__.co_names


@pytest.mark.slow
def test_importing_the_app_changes_nothing_in_panel():
    command = [sys.executable, "-c", IMPORT_THE_APP]
    assert subprocess.check_output(command, text=True).strip() == "[]"


class Connection:
    """Stands in for a browser's connection, and takes an event for the message made of it."""

    def __init__(self):
        self._socket = self
        self.protocol = SimpleNamespace(create=lambda _, events: events[0])


def messages_sent_in_a_race(document, monkeypatch):
    """What Panel sends, if a second message is queued just as the first one's writer finishes."""
    connection, sent = Connection(), []

    async def write_two():
        written = asyncio.get_running_loop().create_future()

        def write(_, msg):
            sent.append(msg)
            return [written]

        monkeypatch.setitem(panel_document.extra_socket_handlers, Connection, write)
        panel_document.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        written.set_result(None)  # The first writer now wakes just before the second starts.
        panel_document.schedule_write_events(document, [connection], ["second"])
        await asyncio.gather(*panel_document._write_tasks[document])

    asyncio.run(write_two())
    return sent


def test_the_race_for_messages_is_mended_once_and_only_on_our_pages(monkeypatch):
    ours, theirs = Document(), Document()
    if HAS_RACE:
        patches.mend_message_queue(ours)
    before = dict(vars(panel_document))
    patches.mend_message_queue(Document())
    assert vars(panel_document) == before
    if HAS_RACE:
        assert messages_sent_in_a_race(ours, monkeypatch) == ["first", "second"]
        assert ours not in panel_document._WRITE_BLOCK
        assert messages_sent_in_a_race(theirs, monkeypatch) == ["first"]


def test_nagles_algorithm_is_turned_off_only_where_a_socket_has_the_switch():
    switched = []
    for socket in (SimpleNamespace(set_nodelay=switched.append), object()):
        session = SimpleNamespace(_subscribed_connections=[SimpleNamespace(_socket=socket)])
        context = SimpleNamespace(session=session)
        patches.send_without_delay(SimpleNamespace(session_context=context))
    assert switched == [True]


def test_a_download_falls_back_to_a_link_that_is_clicked(monkeypatch):
    monkeypatch.setattr(patches, "_has", lambda *_: False)
    link = pn.widgets.FileDownload(visible=False)
    patches.start_download(link, "data:application/octet-stream;base64,YWJj", "a.txt")
    assert (link.visible, link.filename, link.file.getvalue()) == (True, "a.txt", b"abc")


def test_a_drop_zone_falls_back_to_the_files_that_panel_has_put_together():
    files = []
    dropper = Dropper("Data", files.append, print)
    dropper.value = {"a.csv": "x,y"}
    assert [(file.name, file.data) for file in files] == [("a.csv", b"x,y")] and not dropper.value


def test_the_other_uses_do_nothing_once_their_names_have_gone(monkeypatch):
    bare = SimpleNamespace()
    monkeypatch.setattr(
        patches, "pn", SimpleNamespace(state=bare, io=SimpleNamespace(document=bare))
    )
    patches.mend_message_queue(Document())
    patches.leave_out_unused_libraries(Document())
    patches.record_library_loaded(bare, "mathjax")
    patches.validate(bare, 1)
    patches.also_restore(bare, {"seed": 1})
    assert patches.bokeh_models(bare) == [] and not vars(bare)


def test_style_sheets_are_embedded_for_a_notebook_and_not_for_a_served_page(monkeypatch):
    def url_sent(document):
        sheet = ImportedStyleSheet(url=f"{CDN_DIST}css/loading.css")
        document.add_root(Div(stylesheets=[sheet]))
        return sheet.to_serializable(Serializer())["attributes"]["url"]

    class Served(Document):
        session_context = "a session"

    # Setting the method to itself has it put back after the test.
    monkeypatch.setattr(ImportedStyleSheet, "to_serializable", ImportedStyleSheet.to_serializable)
    notebook._embed_style_sheets()
    assert url_sent(Document()).startswith("data:text/css")
    assert url_sent(Served()).startswith(CDN_DIST)


def test_panel_calls_the_overridden_hooks():
    checkbox = patches.Checkbox(label="Land", value=True).get_root()
    assert isinstance(checkbox, CheckboxGroup)
    assert (checkbox.labels, checkbox.active) == (["Land"], [0])
    maps = LinkedMaps(marks={"window": 1}, action={"do": "probe"}).get_root()
    assert maps.bundle and isinstance(maps.data.marks, bytes)
    assert not getattr(maps.data, "action", None)


ALL_COMPONENTS = """
import importlib, pkgutil
from param import concrete_descendents
from ingp_explorer import ui
from ingp_explorer.ui import component, explorer

at_first = set(concrete_descendents(component.ScriptedComponent))
for module in pkgutil.walk_packages(ui.__path__, "ingp_explorer.ui."):
    importlib.import_module(module.name)
assert set(concrete_descendents(component.ScriptedComponent)) == at_first
"""


@pytest.mark.slow
def test_every_component_is_defined_before_a_page_is_told_of_their_models():
    subprocess.run([sys.executable, "-c", ALL_COMPONENTS], check=True)
