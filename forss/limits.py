"""The largest designs that are accepted. Each is above what a trial needs."""

MAX_ENDPOINTS = 20
MAX_LEVELS = 40
MAX_STRATA = 50
MAX_VISITS = 24
MAX_PIECES = 40
MAX_CATEGORIES = 200
MAX_SCENARIOS = 50
# Each is validated by itself, and this many take about half a second.
MAX_STRATUM_MARGINALS = 10_000
MAX_SUPER_SAMPLE_SIZE = 131_072
MAX_REPLICATES = 200_000
MAX_ARM_SIZE = 10_000_000
MAX_SIMULATED_TRIALS = 200_000
MAX_SIMULATED_ARM_SIZE = 100_000
MAX_COUNT_MEAN = 1_000
# Under incomplete follow-up every event of a count is drawn and stored.
MAX_RECURRENT_MEAN = 100
MAX_DISPERSION = 50
MAX_ALLOCATION_RATIO = 100
MAX_MAGNITUDE = 1e12
MIN_MAGNITUDE = 1e-12
