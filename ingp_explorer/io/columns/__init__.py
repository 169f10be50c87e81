"""What a table's columns mean: coordinates, values, limits, units and dates."""
