"""The spread of a contract's outcomes: a simulation on monthly sums, and its backtest. It does no I/O."""
