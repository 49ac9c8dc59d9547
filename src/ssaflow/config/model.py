"""Every key of the config. docs/reference/config.md explains them."""

import codecs
import re
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapValidator, field_validator, model_validator

from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import suggest
from ssaflow.base.validation import KeyProblem, Settings, is_number, one_or_many
from ssaflow.config.analysis import Alarming, Analysis, Cycles, Forecasting, GenerationTime, GroupingOptions
from ssaflow.config.atlases import (
    ATLASES,
    DEFAULT_ATLAS,
    DEFAULT_SPACE,
    FMRIPREP_SPACE,
    NamedAtlas,
    with_cohort,
    without_cohort,
)
from ssaflow.config.compare import Compare, Exclude, Names, ParticipantsTable, file_or_keys

DATASET_NAME = r"[A-Za-z0-9][A-Za-z0-9_.\-]{0,63}"
BIDS_LABEL = r"[A-Za-z0-9+]+"
RUN_NAME = rf"sub-{BIDS_LABEL}(?:_[a-z]+-{BIDS_LABEL})*"
RESERVED_NAMES = ("work", "logs", "papers", "simulations", "index.html", "provenance.json")
STRATEGIES = ("simple", "scrubbing", "compcor")
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "none": "\x1f"}
TIME_FORMATS = ("day-first", "month-first", "iso-week", "mmwr-week", "month", "year", "serial", "number")
STEPS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Study = Literal["a", "b", "c", "mgn"]


def _switch_or(keys: type[Settings]) -> WrapValidator:
    """The form is chosen before validation, so that an error does not also list why the other form fails."""

    def validate(given: Any, _: Any) -> Any:
        if given is None or isinstance(given, dict | keys):
            return given if given is None else keys.model_validate(given)
        switches = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        if str(given).lower() not in switches:
            raise ValueError(f"must be true, false or keys such as {{alpha: 0.01}}, but is {given!r}.")
        return switches[str(given).lower()]

    return WrapValidator(validate)


class Atlas(Settings):
    image: str
    labels: str
    """The regions' names: a table with the columns index and name, or the file that the atlas ships with."""
    template: str | None = None
    """A T1-weighted image in the atlas's space. Default: that of the space, downloaded."""
    mask: str | None = None
    """The template's brain mask."""
    space: str | None = None
    """With any cohort, as in MNIInfant+2. Default: the one in the image's name, or else MNI152NLin6Asym."""

    @property
    def named_space(self) -> str | None:
        name = PurePath(self.image).name
        space = re.search(rf"(?:^|_)(?:tpl|space)-({BIDS_LABEL})", name)
        cohort = re.search(rf"_cohort-({BIDS_LABEL})", name)
        return with_cohort(space[1], cohort[1] if cohort else None) if space else None

    @property
    def its_space(self) -> str:
        given, named = re.sub("[:_]cohort-", "+", self.space or ""), self.named_space
        if named and given in ("", without_cohort(named)):
            return named
        return given or DEFAULT_SPACE

    @property
    def warnings(self) -> list[Caveat]:
        """A name such as `space-MNI` is only another spelling."""
        named = self.named_space or ""
        if named == self.its_space or not ("+" in named or named.startswith("MNI152NLin")):
            return []
        if self.its_space.startswith(named):
            return []
        return [caveat("atlas_space_differs", given=self.its_space, named=named)]


def _name_or_files(atlas: Any, _: Any) -> Any:
    """The form is chosen before validation, so that an error does not also list why the other form fails."""
    if isinstance(atlas, str) and atlas not in ATLASES:
        raise ValueError(f"{atlas!r} is unknown. {suggest(atlas, ATLASES)} Or give `image` and `labels`.")
    return atlas if atlas is None or isinstance(atlas, str) else Atlas.model_validate(atlas)


class Dataset(Analysis):
    title: str | None = None
    simulated: bool = False
    """Marks reports and figures as showing simulated data."""
    chunks: int | None = Field(default=None, ge=1, le=1000)
    """Number of selection jobs. Default: from the size of the data."""
    cycles: Cycles = Cycles()
    """The test for cycles."""
    grouping: Annotated[GroupingOptions | bool | None, _switch_or(GroupingOptions)] = None
    """The tested grouping of each series into a trend and oscillations. Default: on."""
    forecast: Forecasting | None = None
    """A forecast, and the current growth, of each series."""
    maximum: float | None = Field(default=None, allow_inf_nan=False)
    """The largest possible value, such as 100 for a percentage. No forecast exceeds it."""
    alarms: Annotated[Alarming | bool | None, _switch_or(Alarming)] = None
    """Whether each count is unusual. Default: on for dated counts."""
    connectivity: bool = False
    """Write the correlations between the regions of each run."""
    participants: Annotated[ParticipantsTable | str | None, WrapValidator(file_or_keys)] = None
    """The table of participants: its file, or keys. Default: the dataset's own participants.tsv."""
    exclude: Exclude | None = None
    """The runs to leave out of every group result. Default: none."""
    compare: Compare | None = None
    """Which regions and connections differ between groups or conditions, or go with a number."""
    atlas: Annotated[Atlas | str | None, WrapValidator(_name_or_files)] = None
    """A name such as harvard-oxford or schaefer-400, or the files of any label image. Tables need one only for maps."""

    @property
    def grouping_options(self) -> GroupingOptions | None:
        """None if the grouping is switched off."""
        if isinstance(self.grouping, GroupingOptions):
            return self.grouping
        return None if self.grouping is False else GroupingOptions()

    @property
    def participants_table(self) -> ParticipantsTable:
        given = self.participants
        return given if isinstance(given, ParticipantsTable) else ParticipantsTable(file=given)

    @property
    def named_atlas(self) -> NamedAtlas | None:
        return None if isinstance(self.atlas, Atlas) else ATLASES[self.atlas or DEFAULT_ATLAS]

    @property
    def atlas_spaces(self) -> list[str]:
        """The spaces that the atlas comes in, the preferred one first."""
        return [self.atlas.its_space] if isinstance(self.atlas, Atlas) else ATLASES[self.atlas or DEFAULT_ATLAS].spaces

    @property
    def alarming(self) -> Alarming:
        keys = self.alarms if isinstance(self.alarms, Alarming) else Alarming()
        if keys.incomplete is None and self.forecast:
            return keys.model_copy(update={"incomplete": self.forecast.incomplete})
        return keys


def _column_or_numbers(given: Any, _: Any) -> Any:
    """The form is chosen before validation, so that an error does not also list why the other forms fail."""

    def population(number: Any, whose: str) -> float:
        if isinstance(number, bool) or not (is_number(number) and 0 < float(number) < float("inf")):
            raise ValueError(f"{whose}must be a number of people above 0, with no separators, but is {number!r}.")
        return float(number)

    if isinstance(given, dict):
        return {str(name): population(number, f"that of {str(name)!r} ") for name, number in given.items()}
    if isinstance(given, list | bool):
        raise ValueError("must be a column, a number, or a number for each series, as in {North: 120000}.")
    return given if given is None or (isinstance(given, str) and not is_number(given)) else population(given, "")


class TableFormat(Settings):
    """How to read a table. What is left out is found from the file, where only one reading is possible."""

    shape: Literal["long", "wide", "columns", "rows"] | None = None
    """With `rows`, each row is a series, and the table is transposed."""
    time: Names | None = Field(default=None, max_length=3)
    """The time column, or columns for year and week, or year, month and perhaps day. [] if there is none."""
    value: Names | None = Field(default=None, min_length=1)
    label: str | None = None
    """What the values are, for the axes. Default: the column's name."""
    by: Names | None = None
    where: dict[str, Names] = {}
    """Keep rows whose cell in each named column is one of these."""
    aggregate: Literal["sum", "count"] | None = None
    """Add up the rows of one series and time; or count them, in a list of cases."""
    latest: str | None = None
    """The column that dates revisions. The newest of each point is kept, and the others show how late reports come."""
    report_time: str | None = None
    """The column with each case's date of report, in a line list. `time` is then the date of onset."""
    as_of: str | None = None
    """Analyse the table as it stood on this day, by `latest` or `report_time`."""
    population: Annotated[str | float | dict[str, float] | None, WrapValidator(_column_or_numbers)] = None
    """For rates per 100,000: a column, a number for each series, or one number."""
    totals: bool = False
    """Add the sum over each `by` column, and the sum of all."""
    absent: Literal["zero"] | None = None
    """An absent row or an empty cell means that there was no case."""
    batches: Literal["spread"] | None = None
    """A report after silent days holds those days too."""
    resample: Literal["week", "month"] | None = None
    resample_by: Literal["sum", "mean"] = "sum"
    week_start: str | None = None
    """The first day of the weeks that `resample` makes. Default: monday."""
    week_zero: Literal["year-before", "drop"] | None = None
    cumulative: bool = False
    start: str | None = None
    end: str | None = None
    time_format: str | None = None
    step: str | None = None
    seconds_per_row: float | None = Field(default=None, gt=0)
    """For a table with no time column, such as regional BOLD series."""
    missing: Names = []
    """More spellings of a missing value."""
    non_detects: Names = []
    """Spellings of a value below the limit of detection, such as <LOD."""
    zero_is_missing: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = Field(default=None, ge=0)
    """The line with the column names; 0 if there is none."""
    sheet: str | None = None
    variable: str | None = None
    """The array to read from a .mat or .npz file."""
    each_file: Literal["run", "part"] | None = None
    """Whether several files are runs of their own, or parts of one table."""

    @property
    def counts_rows(self) -> bool:
        """Whether each row is one case."""
        return self.aggregate == "count" or bool(self.report_time and not self.value and not self.aggregate)

    @property
    def adds_rows(self) -> bool:
        """Whether rows may share a series and a time."""
        return bool(self.aggregate or self.report_time)

    @property
    def is_line_list(self) -> bool:
        return self.counts_rows or bool(self.report_time)

    @property
    def absent_is_zero(self) -> bool:
        return self.absent == "zero" or self.is_line_list

    @property
    def not_numbers(self) -> list[str]:
        """What the user says may stand in a number's place."""
        return [*self.missing, *self.non_detects]

    @property
    def has_series_in_columns(self) -> bool:
        """A table of rows is transposed first."""
        return self.shape in ("columns", "rows")

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if self.absent_is_zero and self.zero_is_missing:
            raise KeyProblem("zero_is_missing", "contradicts reading gaps as zeros. Remove one of the two.")
        if self.aggregate == "count" and (self.value or self.cumulative or self.shape == "wide"):
            raise KeyProblem("aggregate", "count takes each row as one case. Remove `value`, `cumulative` and `shape`.")
        if self.resample_by != "sum" and not self.resample:
            raise KeyProblem("resample_by", "has no effect without `resample`. Add that line.")
        if self.week_start and self.resample != "week":
            raise KeyProblem("week_start", "has no effect without `resample: week`. Add that line.")
        if self.as_of and not (self.latest or self.report_time):
            raise KeyProblem(
                "as_of",
                "needs the column that says when each row was reported: `report_time` in a line list, or `latest` in "
                "a table with vintages. If there is none, `end` leaves out the later times.",
            )
        return self

    @model_validator(mode="after")
    def _reports_are_of_cases(self) -> Self:
        others = {
            "latest": self.latest,
            "cumulative": self.cumulative,
            "batches": self.batches,
            "shape": self.shape in ("wide", "rows"),
            "resample_by": self.resample_by == "mean",
        }
        for key in filter(others.get, others) if self.report_time else ():
            raise KeyProblem(
                key, "does not go with `report_time`, by which each row adds new cases. Remove one of the two."
            )
        return self

    @field_validator("week_start")
    @classmethod
    def _known_weekday(cls, name: str | None) -> str | None:
        if name is not None and name.lower() not in WEEKDAYS:
            raise ValueError(f"must be a day of the week. {suggest(name, WEEKDAYS)}")
        return name and name.lower()

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            codecs.encode("", name or "utf-8").decode()
        except (LookupError, TypeError, AttributeError):
            raise ValueError(f"{name!r} is no text encoding. Try utf-8, cp1252 or cp1250.") from None
        return name

    @field_validator("delimiter")
    @classmethod
    def _known_delimiter(cls, name: str | None) -> str | None:
        if name is not None and name not in DELIMITERS and (len(name) != 1 or name in '"\r\n'):
            raise ValueError(f"must be one character or its name. {suggest(name, DELIMITERS)}")
        return name

    @field_validator("time_format")
    @classmethod
    def _known_time_format(cls, name: str | None) -> str | None:
        if name is not None and name not in TIME_FORMATS and "%" not in name:
            raise ValueError(f"{name!r} is no named format or pattern like '%d.%m.%Y'. {suggest(name, TIME_FORMATS)}")
        return name

    @field_validator("step")
    @classmethod
    def _known_step(cls, name: str | None) -> str | None:
        if name is not None and name not in STEPS and not (is_number(name) and float(name) > 0):
            raise ValueError(f"must be a positive number or a unit of time. {suggest(name, STEPS)}")
        return name


class TableDataset(TableFormat, Dataset):
    kind: Literal["table"]
    source: Names = Field(min_length=1)
    """Paths, globs, URLs, or a folder of regional tables."""
    sha256: str | None = Field(default=None, pattern="^[0-9a-fA-F]{64}$")
    """Checksum of a single source."""
    generation_time: GenerationTime | None = None
    """Turns the growth rate into the reproduction number Rt."""

    @property
    def alarming(self) -> Alarming:
        """Counts that were spread over days are no longer whole, but are still counts."""
        keys = super().alarming
        is_spread = self.batches and keys.distribution is None
        return keys.model_copy(update={"distribution": "negative-binomial"}) if is_spread else keys

    @model_validator(mode="after")
    def _rt_needs_alarms(self) -> Self:
        if self.generation_time and self.alarms is False:
            raise KeyProblem(
                "generation_time", "Rt is given in status.tsv, which `alarms: false` leaves out. Remove one."
            )
        return self

    @model_validator(mode="after")
    def _checksum_needs_one_source(self) -> Self:
        if self.sha256 and len(self.source) > 1:
            raise KeyProblem("sha256", "belongs to a single source, but several are listed.")
        return self


class ImagingDataset(Dataset):
    kind: Literal["bids", "fmriprep"]
    source: str
    """A folder, or openneuro:<id>@<tag>."""
    subjects: Names = ["all"]
    sessions: Names = ["all"]
    tasks: Names = ["all"]
    runs: Names = ["all"]
    regions: Names = Field(default=["all"], min_length=1)
    drop_volumes: int | None = Field(default=None, ge=0)
    """How many first volumes to remove. Default: those that are not in steady state."""
    slice_timing: bool = True
    repetition_time: float | None = Field(default=None, gt=0)
    """Seconds; overrides the sidecars and headers."""
    registration: Literal["nonlinear", "affine"] = "nonlinear"
    confounds: Names = []
    """What to regress out: columns, patterns, motion, motion24, wm_csf, or one of nilearn's strategies."""
    high_pass: float | None = Field(default=None, gt=0)
    """Hertz; slower drift is regressed out."""
    censor: float | None = Field(default=None, gt=0)
    """Millimetres; volumes with more framewise displacement become gaps."""
    percent_signal_change: bool = False
    min_coverage: float = Field(default=0.5, gt=0, le=1)

    @field_validator("source")
    @classmethod
    def _pinned_snapshot(cls, source: str) -> str:
        if source.startswith("openneuro:") and not re.fullmatch(r"openneuro:ds\d{6}@[\w.]+", source):
            raise ValueError("name the dataset and its version, as in openneuro:ds003871@1.0.2.")
        return source

    @model_validator(mode="after")
    def _has_no_counts(self) -> Self:
        if self.alarms:
            raise KeyProblem("alarms", "these are for counts in a table, and not for scans. Remove the key.")
        return self

    @model_validator(mode="after")
    def _template_fits_atlas(self) -> Self:
        needs_template = self.kind == "bids" and isinstance(self.atlas, Atlas) and not self.atlas.template
        if needs_template and self.atlas_spaces[0] not in (DEFAULT_SPACE, FMRIPREP_SPACE):
            raise KeyProblem(
                "atlas",
                f"an atlas in {self.atlas_spaces[0]} needs a `template` in that space. If that is another name for "
                f"{DEFAULT_SPACE}, say so with `space`.",
            )
        for strategy in set(self.confounds) & set(STRATEGIES) if self.kind == "bids" else ():
            raise KeyProblem(
                "confounds",
                f"{strategy} needs fMRIPrep's output. For raw runs, list motion24 and wm_csf, and set `high_pass`.",
            )
        return self


class Report(Settings):
    details: int = Field(default=50, ge=0)
    """How many series, and how many fMRI runs, get figure files. The page opens any series."""
    series: Names = []
    """Series that always get them."""
    formats: Annotated[list[Literal["png", "pdf", "svg"]], one_or_many] = ["png"]
    dpi: int = Field(default=150, ge=50, le=600)


class Endpoints(Settings):
    openneuro: str = "https://openneuro.org/crn/graphql"
    templateflow: str = "https://templateflow.s3.amazonaws.com"
    github: str = "https://raw.githubusercontent.com"


class SeriesFigure(Settings):
    dataset: str
    series: str | None = None
    """A series' name, or a part of it. Default: the dataset's first."""


class Papers(Settings):
    studies: Annotated[list[Study], one_or_many] = ["a", "b", "c", "mgn"]
    """Simulations of Movahedifar et al. (a, b) and of Golyandina and Zvonarev (c); mgn is the latter's slow sweeps."""
    quick: bool = False
    """A few draws only, to try the rules."""
    mgn_draws: int | None = Field(default=None, ge=2)
    """Default: the paper's 1,000."""
    shards: int = Field(default=4, ge=1, le=1000)
    seed: int = Field(default=0, ge=0)
    ten_series: str | None = None
    """`public`, or a table with the columns series, t and value."""
    covid_figure: SeriesFigure | None = None
    fmri_figure: SeriesFigure | None = None


def dataset_from(data: Any) -> Any:
    """The model is chosen before validation, so that an error does not also list why the other kind fails."""
    if not isinstance(data, dict):
        raise ValueError("expected `key: value` lines here, such as `kind: table`.")
    models: dict[str, type[Dataset]] = {"table": TableDataset, "bids": ImagingDataset, "fmriprep": ImagingDataset}
    if not isinstance(data.get("kind"), str) or data["kind"] not in models:
        raise KeyProblem("kind", f"each dataset needs a known `kind`. {suggest(data.get('kind', ''), models)}")
    return models[data["kind"]].model_validate(data)


class Config(Settings):
    output: str = Field(default="results", min_length=1)
    datasets: dict[str, Annotated[TableDataset | ImagingDataset, BeforeValidator(dataset_from)]] = {}
    keep_images: bool = True
    """Keep each fMRI run's large intermediate images in `work/`."""
    long_tables: Literal["tsv", "parquet"] = "tsv"
    """The format of `series`, `groups` and `evidence`."""
    report: Report = Report()
    papers: Papers | None = None
    endpoints: Endpoints = Endpoints()

    @field_validator("datasets")
    @classmethod
    def _names_are_folders(cls, datasets: dict[str, Any]) -> dict[str, Any]:
        taken = set(RESERVED_NAMES)
        for name in datasets:
            if not re.fullmatch(DATASET_NAME, name):
                raise KeyProblem(name, "this names a folder: use letters, digits, - and _, and `title` for the rest.")
            if name.casefold() in taken:
                raise KeyProblem(name, "this name is taken by another folder of the results. Choose another.")
            taken.add(name.casefold())
        return datasets

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.datasets and not self.papers:
            raise KeyProblem("datasets", "name at least one dataset; docs/reference/config.md has examples.")
        for figure in (self.papers.covid_figure, self.papers.fmri_figure) if self.papers else ():
            if figure and figure.dataset not in self.datasets:
                raise KeyProblem("papers", f"no dataset {figure.dataset!r}. {suggest(figure.dataset, self.datasets)}")
        return self
