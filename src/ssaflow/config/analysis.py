"""The keys that say how a series is analysed. `denoise` takes the same ones."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, RootModel, field_validator, model_validator

from ssaflow.base import limits
from ssaflow.base.errors import suggest
from ssaflow.base.validation import KeyProblem, Settings, is_number, one_or_many
from ssaflow.config.selection import MethodName, Options

MANUAL = "manual"
_NOISE_GROUPS = ("noise", "residual")
# A series with settings of its own takes no part in a joint analysis.
_ALONE: dict[str, Any] = {"joint": False, "joint_by": []}


def _component_numbers(given: Any) -> list[Any]:
    """One number, a list, or ranges such as 2-5."""
    numbers: list[Any] = []
    for item in given if isinstance(given, list | tuple | range) else [given]:
        span = re.fullmatch(r"(\d{1,4})\s*-\s*(\d{1,4})", str(item))
        numbers += range(int(span[1]), int(span[2]) + 1) if span else [item]
    return numbers


Components = Annotated[list[int], BeforeValidator(_component_numbers), Field(min_length=1)]


class Ssa(Options):
    window: int | Literal["auto", "half"] | None = None
    """Window length. Default: auto; or half of each series where a published method is listed."""
    methods: Annotated[list[MethodName], one_or_many] = Field(default=["auto"], min_length=1)
    """Selection methods. The first gives the reconstruction."""
    noise: Literal["white", "red"] = "white"
    """What `auto` removes: white measurement noise, or slow AR(1) variation too."""
    rank: int | None = Field(default=None, ge=0)
    """Take this many leading components as the signal."""
    groups: dict[str, Components] = {}
    """Named groups of components, counted from 1."""
    joint: bool = False
    """Denoise the regions of a run, or the series of a table, together."""
    joint_by: Annotated[list[str], one_or_many] = []
    """Keys that split a table's series into sets for `joint`."""
    reliability: bool = False
    """Simulate from each fit and select again."""
    reliability_draws: int = Field(default=200, ge=20, le=100_000)

    @property
    def published_methods(self) -> list[str]:
        return [method for method in self.methods if method != "auto"]

    @property
    def window_rule(self) -> int | Literal["auto", "half"]:
        return self.window or ("half" if self.published_methods else "auto")

    @property
    def fixed_window(self) -> int | None:
        return self.window if isinstance(self.window, int) else None

    @property
    def searches_windows(self) -> bool:
        """The rule against red noise and the least-squares series assume a steady signal, and so take half."""
        return self.window_rule == "auto" and self.noise == "white" and self.reconstruction != "mgn"

    @property
    def is_weighted(self) -> bool:
        """Whether `auto` weights the components, where other settings ask for whole ones."""
        return self.manual_components is None and self.noise == "white" and not self.reconstruction

    @property
    def manual_components(self) -> list[int] | None:
        """The signal's components, if the user names them."""
        if self.rank is not None:
            return list(range(1, self.rank + 1))
        signal_groups = [numbers for name, numbers in self.groups.items() if name.casefold() not in _NOISE_GROUPS]
        return sorted(number for numbers in signal_groups for number in numbers) if signal_groups else None

    @property
    def last_component(self) -> int:
        """The highest component that the user names."""
        return max([self.rank or 0, *map(max, self.groups.values())])

    @property
    def labels(self) -> list[str]:
        """The rows of a series in selection.tsv. The user's own grouping takes the place of `auto`."""
        return list(self.methods) if self.manual_components is None else [MANUAL, *self.published_methods]

    @field_validator("window", mode="before")
    @classmethod
    def _known_window(cls, window: Any) -> Any:
        if window in (None, "auto", "half"):
            return window
        if not (is_number(window) and float(window).is_integer()):
            raise ValueError(
                f"must be a whole number, auto or half, but is {window!r}. {suggest(window, ['auto', 'half'])}"
            )
        if not 2 <= float(window) <= limits.WINDOW:
            raise ValueError(f"must be greater than or equal to 2 and at most {limits.WINDOW:,}, but is {window!r}.")
        return int(float(window))

    @field_validator("methods")
    @classmethod
    def _each_once(cls, methods: list[str]) -> list[str]:
        return list(dict.fromkeys(methods))

    @field_validator("groups")
    @classmethod
    def _groups_are_apart(cls, groups: dict[str, list[int]]) -> dict[str, list[int]]:
        owners: dict[int, str] = {}
        for name, numbers in groups.items():
            for number in numbers:
                if number < 1:
                    raise KeyProblem(name, f"there is no component {number}, since they count from 1. Did you mean 1?")
                if number in owners:
                    raise KeyProblem(
                        name,
                        f"component {number} is already in {owners[number]!r}. Groups may not overlap: keep it in one.",
                    )
                owners[number] = name
        return groups

    @model_validator(mode="after")
    def _components_exist(self) -> Self:
        if isinstance(self.window, int) and self.last_component > self.window:
            raise KeyProblem(
                "rank" if self.rank == self.last_component else "groups",
                f"there is no component {self.last_component}: a window of {self.window} gives 1 to {self.window}. "
                f"The closest is {self.window}.",
            )
        return self

    @model_validator(mode="after")
    def _joint_chooses_for_itself(self) -> Self:
        if self.joint_by and not self.joint:
            raise KeyProblem("joint_by", "has no effect without `joint: true`. Add that line.")
        by_hand = {
            "methods": self.published_methods,
            "rank": self.rank is not None,
            "groups": self.groups,
            "noise": self.noise == "red",
            "reconstruction": self.reconstruction,
            "window": self.window == "half",
        }
        for key in filter(by_hand.get, by_hand) if self.joint else ():
            raise KeyProblem(
                key,
                "this does not go with `joint`, which chooses and weights its own components. Remove one of the two, "
                "or set it for single series under `overrides`.",
            )
        return self


class _Overrides(RootModel[dict[str, Ssa]]):
    model_config = ConfigDict(defer_build=True)


# The band's lower and upper edge, in hertz.
SlowBand = tuple[float, float]


class Analysis(Settings):
    """What happens to each series, wherever it came from."""

    transform: Literal["auto", "none", "sqrt", "log", "box-cox"] | None = None
    """Default: auto; or none where a published method is listed."""
    box_cox_lambda: float | Literal["guerrero", "likelihood"] = "guerrero"
    box_cox_period: int = Field(default=2, ge=2)
    """Block length for Guerrero's method; best the seasonal period."""
    center: bool = False
    """Take the mean out before SSA; it is put back in the signal."""
    max_missing: float = Field(default=0.2, ge=0, le=0.5)
    """Largest share of inner gaps that is filled."""
    outliers: Literal["flag", "keep"] = "flag"
    """Whether `auto` leaves isolated outliers out of the fit."""
    slow_band: SlowBand = (0.01, 0.1)
    """Hertz. In a scan, what is slower is drift, and what is faster is the fast part."""
    ssa: Ssa = Ssa()
    overrides: dict[str, dict[str, Any]] = {}
    """`ssa` keys for single series, by name."""

    @property
    def transform_rule(self) -> str:
        return self.transform or ("none" if self.ssa.published_methods else "auto")

    @property
    def leaves_choices(self) -> bool:
        """Whether the transform or the window is left to the default analysis."""
        return "auto" in (self.transform_rule, self.ssa.window_rule)

    def changes_for(self, aliases: list[str]) -> dict[str, Any]:
        """A series' `overrides`. Its own name, the first alias, has the last word over a key that others share."""
        names = sorted((name for name in self.overrides if name in aliases), key=lambda name: name == aliases[0])
        return {key: value for name in names for key, value in self.overrides[name].items()}

    def overridden(self, changes: dict[str, Any]) -> Self:
        """A series' own rank or groups replace both of the dataset's."""
        inherited = self.ssa.model_dump(exclude={"rank", "groups"} if {"rank", "groups"} & set(changes) else None)
        return self.model_copy(update={"ssa": Ssa(**inherited | _ALONE | changes), "overrides": {}})

    @field_validator("slow_band", mode="before")
    @classmethod
    def _two_rising_frequencies(cls, band: Any) -> Any:
        is_pair = isinstance(band, list | tuple) and len(band) == 2 and all(map(is_number, band))
        if not (is_pair and 0 < float(band[0]) < float(band[1])):
            raise ValueError(f"must be two rising frequencies in hertz, such as [0.01, 0.1], but is {band!r}.")
        return band

    @field_validator("box_cox_lambda", mode="before")
    @classmethod
    def _known_lambda(cls, value: Any) -> Any:
        if value not in ("guerrero", "likelihood") and not (is_number(value) and abs(float(value)) <= 5):
            raise ValueError(f"must be guerrero, likelihood or a number from -5 to 5, but is {value!r}.")
        return value

    @field_validator("overrides", mode="wrap")
    @classmethod
    def _overrides_are_ssa_keys(cls, given: Any, handler: Any, info: Any) -> dict[str, dict[str, Any]]:
        """Each is checked together with the dataset's keys, and only what it changes is kept."""
        overrides = handler(given)
        inherited = info.data.get("ssa", Ssa()).model_dump(exclude={"rank", "groups"}) | _ALONE
        checked = _Overrides.model_validate({name: inherited | changes for name, changes in overrides.items()}).root
        for name in (name for name, ssa in checked.items() if ssa.joint):
            raise KeyProblem(name, "`joint` is for the whole dataset. Set it under the dataset's `ssa`.")
        return {name: checked[name].model_dump(include=set(changes)) for name, changes in overrides.items()}

    @model_validator(mode="after")
    def _lambda_needs_box_cox(self) -> Self:
        if self.box_cox_lambda != "guerrero" and self.transform != "box-cox":
            raise KeyProblem("box_cox_lambda", "has no effect without `transform: box-cox`. Add that line.")
        return self


HUB_KEYS = ("hub", "model", "target", "round", "first_horizon")


class Forecasting(Settings):
    horizon: int = Field(ge=1, le=366)
    """How many steps of the series to look ahead."""
    incomplete: int = Field(default=0, ge=0)
    """How many last periods to leave out, since their reports are still coming in."""
    pool: bool = True
    """Whether the series of a table learn from each other."""
    hub: str | None = None
    """A forecast hub's folder, or the path or address of its tasks.json. A file to submit is then written."""
    model: str | None = None
    """Your name at the hub, as `team-model`."""
    target: str | None = None
    """The hub's target. Default: the only one that fits the series."""
    round: str | None = None
    """The date of the hub's round. Default: the one that follows the table's last row, if only one round fits."""
    first_horizon: int | None = Field(default=None, ge=-366, le=366)
    """The hub's number for the first step after the table's last row."""

    @field_validator("round")
    @classmethod
    def _is_a_date(cls, day: str | None) -> str | None:
        try:
            return day and str(date.fromisoformat(day))
        except ValueError:
            raise ValueError(f"must be a date like 2026-01-14, but is {day!r}.") from None

    @model_validator(mode="after")
    def _names_hub_and_model(self) -> Self:
        if self.hub and not self.model:
            raise KeyProblem("hub", "the file to submit needs your name at the hub. Add `model: team-model`.")
        for key in HUB_KEYS:
            if getattr(self, key) is not None and not self.hub:
                raise KeyProblem(key, "it is for a hub. Add `hub`, or leave it out.")
        if self.model and not re.fullmatch(r"[A-Za-z0-9_]+-[A-Za-z0-9_]+", self.model):
            raise KeyProblem("model", "hubs take `team-model`: letters, digits and `_`, with one hyphen.")
        return self


Distribution = Literal["negative-binomial", "log-normal"]


class Alarming(Settings):
    alpha: float = Field(default=0.01, ge=1e-12, le=0.5)
    """Significance level: the largest probability that a count raises an alarm when there is no outbreak."""
    incomplete: int | None = Field(default=None, ge=0)
    """How many last periods are still being reported. Default: as for the forecast."""
    distribution: Distribution | None = None
    """Of counts, or of measurements such as loads. Default: the one that fits each series."""


class GenerationTime(Settings):
    """The time from one infection to those that it causes, taken to follow a gamma distribution."""

    mean: float = Field(gt=0, le=3650)
    """Days."""
    sd: float = Field(ge=0, le=3650)
    """Its standard deviation, in days."""


class Cycles(Settings):
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """Family-wise error rate: the probability that red noise shows a significant cycle at any period."""
    surrogates: int = Field(default=1999, ge=19, le=100_000)
    """How many red-noise series the test draws."""

    @model_validator(mode="after")
    def _can_reject(self) -> Self:
        if self.alpha * (self.surrogates + 1) < 1:
            needed = int(1 / self.alpha) + 1
            raise KeyProblem("alpha", f"{self.surrogates} surrogates can never reach it. Set `surrogates: {needed}`.")
        return self


class GroupingOptions(Settings):
    window: int | None = Field(default=None, ge=2, le=limits.WINDOW)
    """Window length. Default: half of the series, up to 80 points; then a quarter, up to 250."""
    alpha: float = Field(default=0.05, gt=0, lt=1)
    """Family-wise error rate: the largest probability that any component of the noise is taken for signal."""
