"""Frame in, frame out: from hourly data to multipliers, converted rates, the premium and a case's inputs."""
