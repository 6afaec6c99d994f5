"""The steps from sea states to criteria. Each takes Datasets and settings, and gives a Dataset."""
