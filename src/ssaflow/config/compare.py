"""The keys of a comparison between people."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ssaflow.base.validation import KeyProblem, Settings, one_or_many

MOTION = "mean_fd"


class Compare(Settings):
    by: str | None = None
    """A column of participants.tsv: groups, or a number such as age."""
    groups: dict[str, Annotated[list[str], one_or_many]] = {}
    """In place of `by`: each group's subjects, as labels or patterns. The others are measured from the first."""
    adjust: Annotated[list[str], one_or_many] = []
    """Covariates: columns of participants.tsv, or mean_fd."""
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """The chance of any false finding in one measure."""
    permutations: int = Field(default=4999, ge=19, le=1_000_000)

    @property
    def tested(self) -> str:
        return self.by or "group"

    @property
    def columns(self) -> list[str]:
        """Those that only participants.tsv can give."""
        return [column for column in [self.by, *self.adjust] if column and column != MOTION]

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if bool(self.by) == bool(self.groups):
            raise KeyProblem("by", "name a column of participants.tsv here, or else list `groups`; not both.")
        if self.tested in self.adjust:
            raise KeyProblem("adjust", f"{self.tested!r} repeats what is compared. Take it out.")
        if self.alpha * (self.permutations + 1) < 1:
            raise KeyProblem("permutations", f"so few can never reach `alpha`. Set {int(1 / self.alpha) + 1} or more.")
        return self
