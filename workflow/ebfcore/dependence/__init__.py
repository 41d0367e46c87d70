"""Floor 5. Which places are hit together: extremal coefficients, alpha and basis functions."""
