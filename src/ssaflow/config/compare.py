"""The keys of a study: its table of participants, the runs to exclude, and the comparison."""

from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ssaflow.base.validation import KeyProblem, Settings, one_or_many

MOTION = "mean_fd"
SESSION = "session"
TASK = "task"
MIN_IN_A_GROUP = 3
# What a run's name says of it, so that no table is needed.
RUN_KEYS = (SESSION, TASK, "run", "acq", "dir")

Names = Annotated[list[str], one_or_many]


class ParticipantsTable(Settings):
    file: str | None = None
    """Default: the dataset's own participants.tsv."""
    id: str | None = None
    """The column that names each participant as the runs' names do. Default: participant_id."""
    missing: Names | None = None
    """Codes for a missing value, beside n/a. Default: -999 and -9999, with a warning."""
    categories: Names = []
    """Columns whose numbers are codes of categories. The `Levels` of participants.json say the same."""


def file_or_keys(given: Any, _: Any) -> Any:
    """The form is chosen before validation, so that an error does not also list why the other form fails."""
    return given if given is None or isinstance(given, str) else ParticipantsTable.model_validate(given)


class Exclude(Settings):
    mean_fd: float | None = Field(default=None, gt=0)
    """Runs whose mean framewise displacement exceeds this limit, in millimetres."""
    min_minutes: float | None = Field(default=None, gt=0)
    """Runs with fewer minutes of uncensored volumes."""
    flagged: bool = False
    """Runs that runs.tsv flags."""
    runs: Names = []
    """Runs by name or pattern, such as sub-07 or sub-03_ses-2_*."""


def names_run(pattern: str, run: str) -> bool:
    """Whether it matches the name or its start, or each of its entities matches one: sub-07_run-2 needs no task."""
    parts = pattern.split("_")
    are_entities = all("-" in part or part == "*" for part in parts)
    are_in_run = all(any(fnmatchcase(own, part) for own in run.split("_")) for part in parts)
    return fnmatchcase(run, pattern) or fnmatchcase(run, f"{pattern}_*") or (are_entities and are_in_run)


class Compare(Settings):
    by: str | None = None
    """A column of the participants table, or session or task. If it varies within participants, the test is paired."""
    groups: dict[str, Names] = {}
    """In place of `by`: each group's subjects, as labels or patterns. The others are measured from the first."""
    levels: Names = []
    """The groups or conditions of `by` to compare. The others are measured from the first. Default: all."""
    change: Names = []
    """Two sessions. What is compared is each participant's change from the first to the second."""
    adjust: Names = []
    """Covariates: columns of the participants table, or session or mean_fd."""
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """The family-wise error rate, or the false discovery rate, within one measure."""
    correction: Literal["fwe", "fdr"] = "fwe"
    """Which of the two decides what the report calls significant. comparison.tsv has both."""
    equal_variance: bool = True
    """If false, groups are compared by Welch's t statistic."""
    blocks: str | None = None
    """A column, such as the site or the family, whose members are more alike than others. Permutations respect it."""
    permutations: int = Field(default=4999, ge=19, le=1_000_000)

    @property
    def tested(self) -> str:
        return self.by or "group"

    @property
    def variables(self) -> list[str]:
        return [name for name in [self.by, *self.adjust, self.blocks] if name]

    @property
    def columns(self) -> list[str]:
        """Those that only a table of participants or sessions can give."""
        return [name for name in self.variables if name not in (MOTION, *RUN_KEYS)]

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if bool(self.by) == bool(self.groups):
            raise KeyProblem("by", "name a column of participants.tsv here, or else list `groups`; not both.")
        if self.tested in self.adjust:
            raise KeyProblem("adjust", f"{self.tested!r} repeats what is compared. Take it out.")
        if self.tested == self.blocks:
            raise KeyProblem("blocks", f"{self.tested!r} repeats what is compared. Take it out.")
        if self.levels and (self.groups or len(set(self.levels)) != max(len(self.levels), 2)):
            raise KeyProblem("levels", "list two or more different values of `by`, as in [placebo, drug].")
        if self.change and (len(self.change) != 2 or self.change[0] == self.change[1]):
            raise KeyProblem("change", "list two sessions, the earlier one first, as in [pre, post].")
        if self.change and self.by == SESSION:
            raise KeyProblem("change", "it compares groups. To compare the two sessions, list them under `levels`.")
        if self.alpha * (self.permutations + 1) < 1:
            raise KeyProblem(
                "permutations",
                f"{self.permutations} are too few to reach `alpha`. Set {int(1 / self.alpha) + 1} or more.",
            )
        return self
