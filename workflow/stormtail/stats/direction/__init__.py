"""How storms depend on direction: sectors, whitening, and the rate of exceedances."""
