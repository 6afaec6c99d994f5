"""The backtest: fit each decade of real records, and judge its levels on their other years."""
