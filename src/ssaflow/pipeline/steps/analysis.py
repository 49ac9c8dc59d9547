"""The steps from the series table to the stored results. They work in units: a run, or a part of one table.

`divide` names each unit by the digest of its series and its settings, `select` analyses those that have no result yet,
and `collect` joins them all. The stored results of one unit are a piece; see `base.pieces`.
"""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NoReturn

from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.denoising.joint import check_joint_keys, joint_sets
from ssaflow.analysis.find_cycles import with_cycles, without_cycles
from ssaflow.analysis.find_groups import with_grouping
from ssaflow.analysis.result import Result
from ssaflow.base import store
from ssaflow.base.arrays import even_parts
from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import digest, read_json, remove, write_json
from ssaflow.base.installation import distinct_versions, installed_versions
from ssaflow.base.pieces import Piece, Pieces, pieces_in
from ssaflow.base.progress import Progress, say
from ssaflow.base.series import check_names, read_series
from ssaflow.config.analysis import Analysis, Cycles, GroupingOptions
from ssaflow.pipeline.steps.runner import Settings
from ssaflow.results.stored import read_results
from ssaflow.results.tally import Tally

# Its `key` and that of its `denoising` alone, its `run`, its `points`, and its `positions` or their `span`.
Unit = dict[str, Any]

# Of series.tsv, for a scan whose values have all their digits.
_BYTES_PER_ROW = 180


def divide(settings: Settings, series: Path, size: Path, output: Path) -> None:
    """List the units, and share those that are still to do among the chunks. `size` gets the dataset's."""
    options, runs = Analysis(**settings["analysis"]), list(pieces_in(series))
    if options.overrides:
        check_names(options.overrides, read_series(series), f"datasets.{settings['name']}.overrides")
    if options.ssa.joint:
        check_joint_keys(options.ssa.joint_by, [key for run, _ in runs for key in run["keys"]])
    if len(runs) > 1:
        units = [_unit(run, run["digest"], positions, series, settings) for run, positions in runs]
    else:
        ((table, positions),) = runs
        parts = _parts_of_a_table(series, len(positions), options, settings["chunks"])
        units = [_unit(table, digest([table["digest"], list(part)]), part, series, settings) for part in parts]
    done = _pieces(series)
    chunks: list[list[int]] = [[] for _ in range(settings["chunks"])]
    to_do = [number for number, unit in enumerate(units) if unit["key"] not in done]
    for turn, number in enumerate(sorted(to_do, key=lambda number: -units[number]["points"])):
        chunks[turn % len(chunks)].append(number)
    if len(runs) > 1 and len(to_do) < len(units):
        say(
            f"{settings['name']}: {counted(len(to_do), 'run')} to analyse, and {len(units) - len(to_do):,} done before."
        )
    sizes = {
        "runs": len(runs),
        "series": sum(run["count"] for run, _ in runs),
        "regions": max(run["count"] for run, _ in runs),
        "volumes": max(run["longest"] for run, _ in runs),
        "points": sum(run["points"] for run, _ in runs),
    }
    if settings["long_tables"] == "tsv" and (gigabytes := sizes["points"] * _BYTES_PER_ROW / 1e9) > 1:
        say(
            f"{settings['name']}: series.tsv will take about {gigabytes:.1f} GB. With `long_tables: parquet` at the "
            "top of the config, it takes a third of that. Setting it later redoes no analysis."
        )
    write_json(size, sizes)
    write_json(output, {"chunks": chunks, "units": units})


def _parts_of_a_table(series: Path, count: int, options: Analysis, chunks: int) -> list[Sequence[int]]:
    """The positions in each chunk of one table. The series of a joint set stay together."""
    if options.ssa.joint:
        sets = joint_sets([one.without_values() for one in read_series(series)], options.ssa.joint_by)
        return [
            list(chain.from_iterable(sets[number] for number in part)) for part in even_parts(range(len(sets)), chunks)
        ]
    return list(even_parts(range(count), chunks))


def _unit(run: Piece, content: str, positions: Sequence[int], series: Path, settings: Settings) -> Unit:
    """`content` is the digest of its series, which lie at these `positions` of the series table."""
    denoising = digest([content, _options_of(positions, series, settings["analysis"]), settings["ssaflow"]])
    place = {"span": [positions.start, positions.stop]} if isinstance(positions, range) else {"positions": positions}
    return {
        "key": digest([denoising, settings["cycles"], settings["grouping"]]),
        "denoising": denoising,
        "run": run["run"],
        "points": run["points"] * len(positions) // run["count"],
        **place,
    }


def _options_of(positions: Sequence[int], series: Path, analysis: dict[str, Any]) -> str:
    """Without the overrides of other series. As text, since a digest passes over the order of the user's groups."""
    overrides = analysis["overrides"]
    aliases = {alias for one in read_series(series, positions) for alias in one.aliases} if overrides else set()
    own = [[name, changes] for name, changes in overrides.items() if name in aliases]
    return repr(analysis | {"overrides": own or None})


def select(settings: Settings, series: Path, units: Path, chunk: int, output: Path) -> None:
    """Denoise the units of one chunk, and test them for cycles and groups."""
    listed, pieces = read_json(units), _pieces(series)
    mine = [listed["units"][number] for number in listed["chunks"][chunk]]
    denoised = {piece["denoising"]: piece for piece in pieces}
    task = f"{settings['name']}, chunk {chunk + 1} of {len(listed['chunks'])}"
    progress = Progress(task, sum(len(_positions(unit)) for unit in mine), "series")
    for unit in (unit for unit in mine if unit["key"] not in pieces):
        if earlier := denoised.get(unit["denoising"]):
            results = _untested(pieces, earlier["key"], units)
        else:
            results = _denoised(series, _positions(unit), Analysis(**settings["analysis"]))
        results = with_cycles(results, Cycles(**settings["cycles"]), settings["analysis"]["ssa"]["seed"])
        if settings["grouping"]:
            results = with_grouping(results, GroupingOptions(**settings["grouping"]))
        tally, here = Tally(), installed_versions()
        made_by = {"denoising": earlier["made_by"]["denoising"] if earlier else here, "cycles": here}
        made_by |= {"grouping": here} if settings["grouping"] else {}
        notes = {key: unit[key] for key in ("denoising", "run", "points")} | {"made_by": made_by, "tally": vars(tally)}
        pieces.add(unit["key"], Result, progress.counting(map(tally.add, results)), notes)
    # Snakemake takes a small file with its old content for unchanged, so this one tells of every unit.
    write_json(output, digest([unit["key"] for unit in listed["units"]]))


def _positions(unit: Unit) -> Sequence[int]:
    return range(*unit["span"]) if "span" in unit else unit["positions"]


def _denoised(series: Path, positions: Sequence[int], options: Analysis) -> Iterator[Result]:
    if not options.ssa.joint:
        return denoise_all(read_series(series, positions), options)
    own = list(read_series(series, positions))
    sets = joint_sets(own, options.ssa.joint_by)
    return chain.from_iterable(denoise_all([own[at] for at in members], options) for members in sets)


def _untested(pieces: Pieces, key: str, units: Path) -> Iterator[Result]:
    """A change of the tests' options redoes no denoising."""
    try:
        for result in read_results(*pieces.place_of(key)):
            yield without_cycles(replace(result, grouping=None, grouped=result.grouped[:0]))
    except store.DamagedFileError:
        _start_afresh(pieces, units)


def collect(settings: Settings, series: Path, units: Path, output: Path) -> list[Path]:
    """Join the units into the stored results."""
    name, config, pieces = settings["name"], settings["config"], _pieces(series)
    listed = read_json(units)["units"]
    keys = [unit["key"] for unit in listed]
    if not all(key in pieces for key in keys):
        _start_afresh(pieces, units)
    tally = Tally.of_all(Tally(**pieces[key]["tally"]) for key in keys)
    if not tally.analysed:
        raise InputError(
            "\n  ".join([f"The dataset {name} has no usable series among its {tally.skipped:,}:", *tally.causes])
        )
    if tally.skipped:
        say(f"{name}: {tally.skipped:,} series skipped; skipped.tsv has the causes. The first:\n  {tally.causes[0]}")
    header = store.read_header(series)
    made_by = header["made_by"] | distinct_versions(pair for key in keys for pair in pieces[key]["made_by"].items())
    header |= {
        "title": config["title"] or name,
        "config": config,
        "output": settings["output"],
        "keys": tally.keys,
        "analysed": tally.analysed,
        "skipped": tally.skipped,
        "warned": tally.warned,
        "warnings": list(tally.warnings.values()),
        "median_rank": statistics.median(map(int, Counter(tally.ranks).elements())),
        "has_scans": tally.has_scans,
        "time_types": tally.time_types,
        "versions": made_by["denoising"][0],
        "made_by": made_by,
    }
    if config["ssa"]["joint"] and config["ssa"]["joint_by"]:
        header["positions"] = _positions_in_the_table(series, listed, config["ssa"]["joint_by"])
    try:
        pieces.join(keys, header, output)
    except store.DamagedFileError:
        _start_afresh(pieces, units)
    return [output]


def _positions_in_the_table(series: Path, units: Sequence[Unit], joint_by: list[str]) -> list[int]:
    """Of each result. Those of a joint set follow each other, while alarms and forecasts keep the table's order."""
    positions = []
    for own in (sorted(_positions(unit)) for unit in units):
        sets = joint_sets([one.without_values() for one in read_series(series, own)], joint_by)
        positions += [own[at] for members in sets for at in members]
    return positions


def _pieces(series: Path) -> Pieces:
    return Pieces(series.with_name("result-pieces"))


def _start_afresh(pieces: Pieces, units: Path) -> NoReturn:
    remove(pieces.folder / "joined.parquet")
    remove(units)
    raise InputError(f"The stored results of {units.parent.name} were damaged. Run again, and they will be made anew.")
