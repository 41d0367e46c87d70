"""Local jobs as forks of one process, so that a run imports each library once."""
