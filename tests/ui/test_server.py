import socket

from bokeh.server.util import check_allowlist

from ingp_explorer.ui.runtime.server import _origins


def test_a_host_may_connect_whatever_the_case_of_its_name(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "DESKTOP-7")
    monkeypatch.setattr(socket, "getfqdn", lambda: "DESKTOP-7.Lab.example")
    origins = _origins("0.0.0.0", 5006)
    assert check_allowlist("desktop-7:5006", origins)
    assert check_allowlist("desktop-7.lab.example:5006", origins)
    assert not check_allowlist("desktop-8:5006", origins)
    assert check_allowlist("lab-pc:5006", _origins("Lab-PC", 5006))
