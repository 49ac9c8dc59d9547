"""From table files to regular series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ssaflow.analysis.comparing.variables import natural_order
from ssaflow.base.arrays import Array
from ssaflow.base.files import File
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.run_names import has_subject
from ssaflow.sources.tables import reporting, runs
from ssaflow.sources.tables.arrays import read_cells
from ssaflow.sources.tables.as_of import keep_as_of
from ssaflow.sources.tables.assemble import assemble
from ssaflow.sources.tables.cifti import is_cifti, read_cifti
from ssaflow.sources.tables.dates import Times
from ssaflow.sources.tables.grid import Grid, matrix_grid, open_grid
from ssaflow.sources.tables.labels import read_times
from ssaflow.sources.tables.layout import ROWS_FOR_KEYS, Layout, find_layout
from ssaflow.sources.tables.line_lists import settle_line_list
from ssaflow.sources.tables.non_detects import fill_non_detects
from ssaflow.sources.tables.observations import Observations, read_observations
from ssaflow.sources.tables.populations import check_populations, with_given_populations
from ssaflow.sources.tables.repeats import RepeatError
from ssaflow.sources.tables.seasons import by_season
from ssaflow.sources.tables.spellings import join_spellings
from ssaflow.sources.tables.totals import totals_of

_MAX_NOTES = 40


def read_tables(
    files: Sequence[tuple[str, Path]], options: TableFormat, max_missing: float = 1.0
) -> tuple[list[Series], list[str]]:
    """The series of these named files, sorted by name, and notes on what was assumed.

    A series with more gaps than `max_missing` is split into its seasons, if it has any.
    """
    notes: list[str] = []
    return _interpreted(_read_files(files, options, notes), files[0][0], options, max_missing, notes), shortened(notes)


def separate_runs(files: Sequence[File], options: TableFormat, notes: list[str]) -> list[runs.RunFile]:
    """The runs, if `read_run` can read each without the others. Otherwise none."""
    are_related = options.totals or options.resample or options.population is not None
    if are_related or len(files) < 2 or any(read_cells(path, name, options.variable, []) for name, path in files):
        return []
    if not _are_named_as_runs(files, options):
        layout = find_layout(open_grid(files[0][1], files[0][0], options, []), options)
        if not (_is_untimed(layout) and options.each_file is None):
            return []
    return runs.run_files(files, partial(_read_regions, options, {}), notes)


def read_run(run: runs.RunFile, options: TableFormat, max_missing: float) -> tuple[list[Series], list[str]]:
    """What `read_tables` gives of this one."""
    notes: list[str] = []
    regions = list(runs.read_run(run, options, partial(_read_regions, options, {}), notes))
    return _interpreted(regions, run.file[0], options, max_missing, notes), shortened(notes)


def shortened(notes: Sequence[str]) -> list[str]:
    distinct = list(dict.fromkeys(notes))
    if len(distinct) > _MAX_NOTES:
        distinct[_MAX_NOTES:] = [f"And {len(distinct) - _MAX_NOTES:,} more notes."]
    return distinct


def _interpreted(
    whole: list[Series], file_name: str, options: TableFormat, max_missing: float, notes: list[str]
) -> list[Series]:
    whole = reporting.all_interpreted(whole, options, notes)
    whole = with_given_populations(whole, options)
    if options.totals:
        whole += totals_of(whole, options, file_name)
    check_populations(whole, options, file_name, notes)
    series = [
        replace(reporting.with_advice(part, options), quantity=options.label or one.quantity)
        for one in whole
        for part in by_season(one, max_missing)
    ]
    if len(series) > len(whole):
        notes.append("Series that are reported for only a part of each year are analysed season by season.")
    return sorted(series, key=lambda one: (runs.order_of_run(one.run), natural_order(one.name), one.name))


def _read_files(files: Sequence[File], options: TableFormat, notes: list[str]) -> list[Series]:
    """Files are parts of one table, unless they are runs: with no times of their own, or with a subject each."""

    cells: dict[File, Array] = {}
    parts: list[File] = []
    for file in files:
        own = runs.with_a_file_for_each_cell(file, read_cells(file[1], file[0], options.variable, notes))
        cells |= own
        parts += own or [file]

    def read_runs(files: Sequence[File]) -> list[Series]:
        read = partial(_read_regions, options, cells)
        return [one for run in runs.run_files(files, read, notes) for one in runs.read_run(run, options, read, notes)]

    if cells:
        notes.append("Each cell of a cell array was read as a run, and is named by its row and column.")
        return read_runs(parts)
    if _are_named_as_runs(files, options):
        return read_runs(files)
    first = open_grid(files[0][1], files[0][0], options, notes)
    layout = find_layout(first, options)
    is_untimed = _is_untimed(layout)
    if is_untimed and len(files) == 1:
        return runs.read_lone_table(_read([first], layout, options, notes), files[0], options, notes)
    if is_untimed and options.each_file is None:
        return read_runs(files)
    joined = _read(
        [first, *(open_grid(path, name, options, notes) for name, path in files[1:])], layout, options, notes
    )
    return runs.with_warning_of_joined_participants(joined, files) if is_untimed else joined


def _are_named_as_runs(files: Sequence[File], options: TableFormat) -> bool:
    have_subjects = options.each_file is None and all(has_subject(name) for name, _ in files)
    return options.each_file == "run" or have_subjects or any(is_cifti(name) for name, _ in files)


def _is_untimed(layout: Layout) -> bool:
    return not (layout.time or layout.wide or layout.by)


def _read_regions(options: TableFormat, cells: Mapping[File, Array], file: File, notes: list[str]) -> list[Series]:
    if is_cifti(file[0]):
        return read_cifti(*file, options)
    if file in cells:
        grid = matrix_grid(cells[file], file[0], options, notes)
    else:
        grid = open_grid(file[1], file[0], options, notes)
    return _read([grid], find_layout(grid, options), options, notes)


def _read(grids: list[Grid], layout: Layout, options: TableFormat, notes: list[str]) -> list[Series]:
    own_notes = [layout.describe(grids[0].header)]
    # Later files are read as the first was, wherever their columns stand.
    titles = {key: [grids[0].header[i] for i in columns] for key, columns in (("by", layout.by), ("time", layout.time))}
    like_first = options.model_copy(update=titles | ({"shape": "wide"} if layout.wide else {}))
    layouts = [layout, *(find_layout(grid, like_first) for grid in grids[1:])]
    found = read_observations(zip(grids, layouts, strict=True), options, own_notes)
    times = _settled_times(found, options, own_notes)
    try:
        series = assemble(found, times, options, own_notes)
    except RepeatError as error:
        # The first rows of a large table may all belong to one series, and so hide the column that names it.
        was_inferred = options.by is None and not (options.time and options.value) and not options.has_series_in_columns
        if not (was_inferred and error.distinguishing and error.line > ROWS_FOR_KEYS):
            raise
        wider = options.model_copy(update={"by": [*titles["by"], error.distinguishing]})
        del found
        return _read(grids, find_layout(grids[0], wider), options, notes)
    notes += own_notes
    return series


def _settled_times(found: Observations, options: TableFormat, notes: list[str]) -> Times:
    """Takes out of `found` what cannot be counted, and corrects the rest."""
    if options.as_of:
        keep_as_of(found, options, notes)
    if options.is_line_list:
        join_spellings(found, None, notes)
    times = read_times(found, options, notes)
    if options.is_line_list:
        times = settle_line_list(found, times, options, notes)
    else:
        join_spellings(found, times, notes)
    fill_non_detects(found, notes)
    return times
