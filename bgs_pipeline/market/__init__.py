"""Frame in, frame out: from hourly data to the monthly quantities that the rate sheets take."""
