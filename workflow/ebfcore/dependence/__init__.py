"""From maxima to extremal coefficients, alpha and basis functions."""
