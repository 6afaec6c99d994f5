"""The evidence for stormtail's accuracy and speed: studies, synthetic climates and benchmarks."""
