"""The choices that make one model of this family."""

from typing import NamedTuple


class SkewTVariant(NamedTuple):
    """One model of the family: its marginal law, number of knots, censoring and memory.

    `marginal` is skew_t, t, gaussian or max_stable. Values up to `threshold` are censored.
    """

    marginal: str = "skew_t"
    K: int = 1
    threshold: float | None = None
    time_series: bool = False

    def essential(self) -> "SkewTVariant":
        """Without the choices that its marginal law has no use for."""
        has_cells = self.marginal in ("skew_t", "t")
        return self if has_cells else SkewTVariant(self.marginal, threshold=self.threshold)

    @property
    def name(self) -> str:
        parts = [self.marginal, f"K{self.K}" * (self.marginal in ("skew_t", "t"))]
        parts += [f"T{self.threshold:.10g}"] if self.threshold is not None else []
        return "_".join(filter(None, [*parts, "series" * self.time_series]))

    @property
    def label(self) -> str:
        laws = {"skew_t": "Skew-t", "t": "Symmetric t", "gaussian": "Gaussian"}
        parts = [laws.get(self.marginal, "Max-stable")]
        parts += [f"K = {self.K}"] if self.marginal in ("skew_t", "t") else []
        parts += [f"T = {self.threshold:g}"] if self.threshold is not None else []
        return ", ".join(parts + ["time series"] * self.time_series)


GAUSSIAN = SkewTVariant("gaussian")
