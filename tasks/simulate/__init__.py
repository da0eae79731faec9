"""Playing plans forward: the stress test and the backtest."""
