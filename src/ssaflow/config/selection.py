"""The options of `select_rank`, which the config's `ssa` section shares."""

from typing import Literal

from pydantic import Field

from ssaflow.base.validation import Settings

MethodName = Literal[
    "auto",
    "eigenvalue-test",
    "wild-bootstrap",
    "hierarchical",
    "trmat",
    "svd",
    "mdl",
    "trmat-ar",
    "svd-ar",
    "mdl-ar",
    "mgn",
    "ester",
    "samos",
]
Multiplier = Literal["gaussian", "rademacher", "mammen", "gamma"]
Taper = Literal["trapezoid", "triangle"]
Correction = Literal["holm", "sidak"]


class Options(Settings):
    """Each method reads the options that concern it and ignores the rest."""

    alpha: float = Field(default=0.05, gt=0, lt=1)
    """Family-wise level of the eigenvalue test and of the wild bootstrap test."""
    correction: Correction = "holm"
    """Adjustment of the test's p-values."""
    replicates: int | None = Field(default=None, ge=1, le=100_000_000)
    """Bootstrap replicates. Without it, the exact form where there is one, or else enough to reject."""
    multiplier: Multiplier = "gaussian"
    """Distribution of the bootstrap multipliers."""
    taper: Taper = "trapezoid"
    """Taper of the bootstrap blocks."""
    block_size: int | None = Field(default=None, ge=1)
    """Length of the bootstrap blocks. Default: N^(1/5), rounded."""
    statistic: Literal["sum", "studentised", "studentized"] = "sum"
    """The test statistic: the plain sum of Movahedifar et al. (b), or the studentised sum of Movahedifar et al. (a)."""
    tested_components: int | None = Field(default=None, ge=2)
    """The number of leading components between which the wild bootstrap tests a cut. Default: all."""
    max_rank: int | None = Field(default=None, ge=1)
    """Largest rank that the eigenvalue test or a scoring method tries. Default: half the window, at most 50."""
    check_stationarity: bool = False
    """For TRMAT, SVD and MDL: rule out ranks whose residual fails the KPSS test."""
    reconstruction: Literal["ssa", "mgn"] | None = None
    """How the signal is estimated at the selected rank. Default: mgn for the method mgn, else ssa."""
    seed: int = Field(default=0, ge=0)
    """Seed of every random draw."""

    def fits_by_mgn(self, method: str) -> bool:
        """Whether the signal is the least-squares series, not the SSA reconstruction."""
        return (self.reconstruction or method) == "mgn"

    def rank_bound(self, full_rank: int) -> int:
        """The largest rank to try; the criteria diverge as the rank nears the window."""
        return min(self.max_rank or min(full_rank // 2, 50), full_rank - 1)
