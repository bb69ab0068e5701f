"""From a table's time cells to instants."""
