"""Downloads. Each source turns a span of days into files in its publisher's own layout."""
