"""Panel widgets made from the settings; files; the address."""
