"""Storage and catalog: the only code that touches a lake's tables. `docs/lake.md` describes the format."""
