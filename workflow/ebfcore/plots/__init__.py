"""Floor 10. Figures of the EBF model, and the maps and style that all figures share."""
