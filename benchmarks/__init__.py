"""Each job beside what analysts use today, on generated data. Run `python -m benchmarks`."""
