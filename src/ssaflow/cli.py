"""The command line. Heavy imports wait until a command runs, so that `--help` is instant."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ssaflow.base.errors import InputError, explain, quoted
from ssaflow.base.version import __version__

_METHODS = (
    "auto, eigenvalue-test, wild-bootstrap, hierarchical, trmat, svd, mdl, trmat-ar, svd-ar, mdl-ar, mgn, ester, samos"
)
_PRINTED_ALARMS = 20
_EXAMPLES = """examples:
  ssaflow demo --out demo
  ssaflow analyze cases.csv --out results --value cases --by region --window 28
  ssaflow run study.yaml --out results --cores 4 -- --dry-run
  ssaflow run results/provenance.json --out again
  ssaflow verify results
  ssaflow draw results/cases "Emilia-Romagna" --format pdf"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A region's name must not crash a terminal that knows only ASCII.
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments[:1] == ["step"]:
        return _step(arguments[1:])
    # What follows -- is for Snakemake. Only `draw` takes it for names, which may then start with a dash.
    split = arguments.index("--") if "--" in arguments and arguments[0] != "draw" else len(arguments)
    parser = _parser()
    options = parser.parse_args(arguments[:split] or ["--help"])
    options.snakemake = arguments[split + 1 :]
    try:
        return options.command(options)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if not (message := explain(error)):
            raise
        print(f"ssaflow: error: {message}", file=sys.stderr)
        return 1


def _step(arguments: list[str]) -> int:
    from ssaflow.pipeline.steps.warm import delegate

    try:
        if (status := delegate(arguments)) is not None:
            return status
        from ssaflow.pipeline.steps.runner import run_step

        return run_step(arguments)
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ssaflow",
        description="Separate signal from noise in fMRI and surveillance series by singular spectrum analysis.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ssaflow {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def workflow_command(name: str, summary: str, command: Any, default_out: str) -> argparse.ArgumentParser:
        epilog = "Options after -- go to Snakemake, as in `-- --dry-run`."
        sub = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", epilog=epilog)
        sub.add_argument("--out", metavar="DIR", help=f"folder for the results (default: {default_out})")
        sub.add_argument("--cores", type=_positive, metavar="N", help="cores to use (default: all; on Slurm, 4 a job)")
        sub.add_argument("--slurm", action="store_true", help="submit the jobs to a Slurm cluster")
        sub.add_argument("--refresh", action="store_true", help="ask the servers for new data, and redo what changed")
        sub.set_defaults(command=command)
        return sub

    run = workflow_command("run", "run the analysis that a config describes", _run, "the config's `output`")
    run.add_argument(
        "config",
        type=Path,
        metavar="CONFIG",
        help="a YAML file, whose relative paths start here; or a provenance.json, to repeat its analysis",
    )
    workflow_command("demo", "run the offline demo: four tables and an fMRI phantom", _demo, "results")

    analyze = workflow_command("analyze", "analyse one table, with no config", _analyze, "results")
    analyze.add_argument(
        "table", nargs="+", metavar="TABLE", help="a CSV, TSV, xlsx, Parquet or gzip file, a URL, or several parts"
    )
    columns = analyze.add_argument_group("columns (found from the file where only one reading is possible)")
    columns.add_argument("--time", action="append", metavar="COL", help="the time column; twice for year and week")
    columns.add_argument("--value", action="append", metavar="COL", help="a column to analyse; may be repeated")
    columns.add_argument("--by", action="append", metavar="COL", help="a column that names the series; may be repeated")
    method = analyze.add_argument_group("analysis")
    method.add_argument(
        "--window", metavar="L", help="a length, auto or half (default: auto; half with a published method)"
    )
    method.add_argument(
        "--method", action="append", metavar="M", help=f"one of {_METHODS}; may be repeated (default: auto)"
    )
    method.add_argument(
        "--transform",
        metavar="T",
        help="auto, none, sqrt, log or box-cox (default: auto; none with a published method)",
    )
    method.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any other key, such as absent=zero, ssa.rank=5, forecast.horizon=4 or report.details=10",
    )

    draw = commands.add_parser(
        "draw", help="draw any series from stored results", description="Draw series from stored results."
    )
    draw.add_argument(
        "folder", type=Path, metavar="FOLDER", help="a dataset's folder in the results, such as results/cases"
    )
    draw.add_argument("series", nargs="+", metavar="SERIES", help="names, as in selection.tsv")
    draw.add_argument("--out", type=Path, metavar="DIR", help="folder for the figures (default: FOLDER/drawn)")
    draw.add_argument("--format", action="append", default=[], choices=["png", "pdf", "svg"], help="beside PNG")
    draw.add_argument("--dpi", type=_positive, default=150, help="resolution of the PNG (default: 150)")
    draw.add_argument("--components", action="store_true", help="also draw the eigenvectors and elementary series")
    draw.set_defaults(command=_draw)
    verify = commands.add_parser(
        "verify",
        help="check a results folder against its provenance",
        description="Check that the inputs and the results are still those on record.",
        epilog="The exit status is 0 if they are, 1 if anything differs or has failed, and 2 without a full record.",
    )
    verify.add_argument("folder", type=Path, metavar="FOLDER", help="the folder that holds provenance.json")
    verify.set_defaults(command=_verify)
    commands.add_parser("step", help="(internal) run one step of the workflow")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _launch(options: argparse.Namespace, files: list[Path], content: dict[str, Any]) -> int:
    from ssaflow.config.load import load_config, target_of
    from ssaflow.pipeline.launch.launcher import is_looking, launch, mark_refused, split_overrides

    overrides, options.snakemake = split_overrides(options.snakemake)
    content = content | overrides | ({"output": options.out} if options.out else {})
    try:
        config = load_config(files, content)
        options.out, options.datasets = config.output, list(config.datasets)
        return launch(config, options.cores, options.slurm, options.snakemake, options.refresh)
    except InputError as error:
        output, parts = target_of(files, content)
        if output and not is_looking(options.snakemake):
            mark_refused(output, parts, str(error))
        raise


def _repeat(options: argparse.Namespace, provenance: dict[str, Any]) -> int:
    from ssaflow.config.moving import moved_config
    from ssaflow.pipeline.folder.repeating import announce, compare_with, take_downloads
    from ssaflow.pipeline.launch.launcher import is_looking

    folder, is_real = options.config.parent, not is_looking(options.snakemake)
    announce(provenance, folder)
    if options.out and is_real:
        take_downloads(folder, Path(options.out).expanduser())
    status = _launch(options, [], moved_config(provenance["config"], folder))
    if is_real:
        compare_with(provenance, Path(options.out))
    return status


def _verify(options: argparse.Namespace) -> int:
    from ssaflow.pipeline.folder.verification import verify

    return verify(options.folder)


def _run(options: argparse.Namespace) -> int:
    from ssaflow.pipeline.folder.repeating import provenance_in

    provenance = provenance_in(options.config)
    status = _repeat(options, provenance) if provenance else _launch(options, [options.config], {})
    for name in options.datasets if not status else ():
        if (stored := Path(options.out, name, "results.parquet")).exists():
            _print_warnings(stored, f"{name}: ")
    return status


def _demo(options: argparse.Namespace) -> int:
    from ssaflow.pipeline.plan.workflow import demo_config

    return _launch(options, [], demo_config())


def _analyze(options: argparse.Namespace) -> int:
    from ssaflow.config.single_table import save_config, single_table

    keys = {"time": options.time, "value": options.value, "by": options.by, "transform": options.transform}
    keys |= {"ssa.window": options.window, "ssa.methods": options.method}
    config = single_table(options.table, keys, options.set, Path(options.out or "results"))
    status = _launch(options, [], config)
    (name,) = config["datasets"]
    stored = Path(options.out, name, "results.parquet")
    if status:
        print("An option that a message names is given here as --set KEY=VALUE.", file=sys.stderr)
    elif stored.exists():
        _print_summary(stored)
    print(f"To change or repeat this analysis, edit and run {save_config(config, Path(options.out))}")
    if not status and stored.with_name("alarms.tsv").exists():
        _print_alarms(Path(options.out, "work/datasets", name, "alarms.parquet"))
    return status


def _print_summary(stored: Path) -> None:
    from ssaflow.base.store import read_header

    print("What was assumed:", *read_header(stored)["notes"], sep="\n  ")
    _print_warnings(stored)


def _print_warnings(stored: Path, opening: str = "") -> None:
    from ssaflow.base.store import read_header

    header = read_header(stored)
    if header.get("warnings"):
        print(f"{opening}{header['warned']:,} of the series have warnings, such as:", *header["warnings"], sep="\n  ")


def _print_alarms(stored: Path) -> None:
    from ssaflow.analysis.alarms.status import ranked
    from ssaflow.report.status_wording import summary_lines
    from ssaflow.results.alarms import read_alarms

    if not stored.exists():
        return
    statuses = ranked(read_alarms(stored))
    lines = summary_lines(statuses, _PRINTED_ALARMS)
    if rising := [one.series.name for one in statuses if one.growth and one.growth.call == "rising"]:
        lines.append(f"Rising: {quoted(rising, 5)}.")
    if late := [one.series.name for one in statuses if one.may_be_incomplete and not one.in_alarm]:
        lines.append(f"The newest counts may be incomplete in {quoted(late, 5)}.")
    print(*lines, sep="\n  ")


def _draw(options: argparse.Namespace) -> int:
    from ssaflow.report.figures.drawing import draw_stored

    stored = options.folder / "results.parquet"
    if not stored.is_file():
        inside = [str(path.parent) for path in options.folder.glob("*/results.parquet")]
        hint = f"Name a dataset's folder, such as {inside[0]}." if inside else "Run the analysis first."
        raise InputError(f"{options.folder} holds no results.parquet. {hint}")
    for path in draw_stored(
        stored, options.series, options.out or options.folder / "drawn", options.format, options.dpi, options.components
    ):
        print(path)
    return 0
