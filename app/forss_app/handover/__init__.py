"""What a result hands over: a script in R, simulated patients, an analysis plan and a simulation report."""
