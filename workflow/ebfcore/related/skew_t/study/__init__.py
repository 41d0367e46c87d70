"""The target `ozone`: the dissertation's chapter 2."""
