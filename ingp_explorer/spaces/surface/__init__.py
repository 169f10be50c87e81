"""The geometry of curved surfaces, tabulated on a grid over their charts."""
