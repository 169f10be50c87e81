"""From layers and tables to a region, with its islands, barriers and open edges."""
