"""The asset checks. Each reads the whole lake as it stands, so it can be run alone and with no partition."""
