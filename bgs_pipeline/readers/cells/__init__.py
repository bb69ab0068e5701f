"""From cells to values: numbers, dates, units and names."""
