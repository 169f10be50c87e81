"""How measurements scatter about the field."""
