"""The settings as groups of parameters, with undo and notices. No widgets."""
