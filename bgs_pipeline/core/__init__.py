"""Settings, the spellings of names, limits, and how a TOML file is checked."""
