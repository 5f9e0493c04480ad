"""Physics that a station and the simulated air share: arrays, sites, budgets and waveforms."""
