"""Every result table, declared once. The writers, the rules, the plan and the pages all read this.

docs/reference/outputs.md explains the columns. New columns go to the end, so that none moves.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, Any]

OPTIONAL_STEPS = ("alarms", "compare", "derivatives", "forecast", "grouping")
# A key in the footer of each long table that is Parquet.
PARQUET_MARK = "written-by-ssaflow"


@dataclass(frozen=True)
class Table:
    """`step` writes it. In a `keyed` table, the series' keys follow the columns. Scans add the `scan_columns` last.

    The `added` columns follow the keys. A key of such a name keeps it, and the column gives way.
    """

    name: str
    step: str
    columns: tuple[str, ...]
    keyed: bool = False
    scan_columns: tuple[str, ...] = ()
    added: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return f"{self.name}.tsv"

    def file_as(self, long_tables: str) -> str:
        """Under that value of the config's key."""
        return f"{self.name}.{long_tables}" if self in LONG else self.file


def _table(name: str, step: str, columns: str, keyed: bool = False, scan_columns: str = "", added: str = "") -> Table:
    return Table(name, step, tuple(columns.split()), keyed, tuple(scan_columns.split()), tuple(added.split()))


SELECTION = _table(
    "selection",
    "tables",
    "series method rank window n warnings status filled lambda shift centre first_is_baseline period returned exceeded "
    "false_alarm_rate number transform outliers noise signal_share weights period_p_value choices "
    "joint_window joint_rank joint_share",
    keyed=True,
)
SERIES = _table(
    "series",
    "tables",
    "series time observed signal residual trend oscillation lower upper filled filled_value outlier",
    keyed=True,
    scan_columns="slow fast",
)
COMPONENTS = _table(
    "components",
    "tables",
    "series part period period_unit frequency_hz share amplitude components label p_value significant follows",
    keyed=True,
)
GROUPS = _table("groups", "tables", "series group components time value reconstruction", keyed=True)
GROUPING = _table(
    "grouping",
    "grouping",
    "series window rank group kind components period period_unit growth_rate amplitude share "
    "label harmonics cycle_p_value follows p_values note warnings",
    keyed=True,
)
EVIDENCE = _table("evidence", "tables", "series method rank score p_value adjusted_p_value", keyed=True)
SKIPPED = _table("skipped", "tables", "series cause", keyed=True)
RUNS = _table(
    "runs",
    "derivatives",
    "run status volumes repetition_time mean_displacement high_motion_share tsnr dice t1w_correlation warnings notes "
    "subject dropped_volumes censored_volumes max_displacement epi_t1w_agreement non_brain_volumes degrees_of_freedom "
    "session task usable_minutes excluded_for",
)
COVERAGE = _table("coverage", "gather", "run region voxels coverage nan_voxels")
MOTION = _table("motion", "gather", "run volume trans_x trans_y trans_z rot_x rot_y rot_z framewise_displacement dvars")
REGIONS = _table(
    "regions",
    "derivatives",
    "series run_name status rank window signal_share period period_unit",
    keyed=True,
    scan_columns="slow_share fast_share timescale alff falff has_slow_signal mean_fd",
)
COMPARISON = _table(
    "comparison",
    "compare",
    "measure region other_region contrast n effect lower upper p_value adjusted_p_value task kind fdr_p_value",
)
FORECAST = _table(
    "forecast", "forecast", "reference_date target horizon target_end_date location output_type output_type_id value"
)
OUTLOOK = _table(
    "outlook",
    "forecast",
    "series status reference_date call growth_rate growth_lower growth_upper doubling_time halving_time time_unit "
    "relative_error relative_wis coverage_50 coverage_90 origins past warnings",
    keyed=True,
)
NOWCAST = _table("nowcast", "forecast", "series time reported nowcast lower upper", keyed=True)
ALARMS = _table(
    "alarms",
    "alarms",
    "series time observed expected upper p_value alarm excess baseline new_level incomplete nowcast",
    keyed=True,
    added="usual reason nowcast_lower nowcast_upper",
)
STATUS = _table(
    "status",
    "alarms",
    "series time observed nowcast expected usual alarm alarm_since excess_since growth_rate growth_lower growth_upper "
    "call category time_unit reason state",
    keyed=True,
    added="nowcast_lower nowcast_upper rate nowcast_rate rt rt_lower rt_upper is_total",
)

TABLES = (
    ALARMS,
    STATUS,
    SELECTION,
    SERIES,
    COMPONENTS,
    GROUPS,
    GROUPING,
    EVIDENCE,
    SKIPPED,
    RUNS,
    COVERAGE,
    MOTION,
    REGIONS,
    COMPARISON,
    FORECAST,
    OUTLOOK,
    NOWCAST,
)
LONG = (SERIES, GROUPS, EVIDENCE)
# These are written only where the data allow it, so Snakemake cannot count on them.
CONDITIONAL = (ALARMS, STATUS, NOWCAST)
# Their columns count only there, since a key called `baseline` has long had that name in the others.
_LATER_TABLES = (*CONDITIONAL, GROUPING)
_FOOTER_END = 1_000_000
_OWN_COLUMNS = {column for table in TABLES if table.keyed and table not in _LATER_TABLES for column in table.columns}


def key_column(key: str, table: Table) -> str:
    """A key called like one of ssaflow's own columns gets a prefix."""
    return f"key_{key}" if key in _OWN_COLUMNS or key in table.columns + table.scan_columns + table.added else key


def is_ours(path: Path, table: Table) -> bool:
    """Whether the file starts as ssaflow writes this table or, as Parquet, has its mark in the footer."""
    start = "\t".join(table.columns[:4]).encode()
    with path.open("rb") as stream:
        if path.suffix != ".parquet":
            return stream.read(len(start)) == start
        stream.seek(max(path.stat().st_size - _FOOTER_END, 0))
        return PARQUET_MARK.encode() in stream.read()


def tables_of(step: str) -> list[Table]:
    return [table for table in TABLES if table.step == step]


def written_by(step: str, folder: Path) -> list[Path]:
    return [path for table in tables_of(step) if (path := folder / table.file).exists()]
