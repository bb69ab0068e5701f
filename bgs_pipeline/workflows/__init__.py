"""The work that commands and assets set off: read, call, write."""
