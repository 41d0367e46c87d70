"""Floor 3. Values at sites, their ranks and folds, and what they must meet before a fit."""
