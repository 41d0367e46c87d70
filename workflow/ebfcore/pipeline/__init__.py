"""Floor 14. An EBF analysis as lazy steps, which the workflow, `fit` and `open_run` all call.

A step is a function of a `Run`, and of any period, fold, method or L. It gets what it needs by
calling other steps.
"""
