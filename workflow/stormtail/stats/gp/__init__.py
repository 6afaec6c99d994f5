"""The generalised Pareto (GP) distribution: its formulas, its estimators and the threshold above which it holds."""
