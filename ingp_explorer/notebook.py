"""Loading Bokeh's and Panel's JavaScript into a notebook, once and without a network."""

import builtins

_is_loaded = False


def load_resources() -> None:
    """Outside IPython this does nothing."""
    global _is_loaded
    if _is_loaded or not hasattr(builtins, "__IPYTHON__"):
        return
    import panel as pn

    pn.extension(inline=True)
    _is_loaded = True
