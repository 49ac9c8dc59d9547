"""Checking a study before any job runs: the join of runs and participants, the exclusions and the design."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ssaflow.analysis.comparing.study import Study
from ssaflow.base.caveats import texts
from ssaflow.base.errors import InputError, quoted, suggest
from ssaflow.base.files import File
from ssaflow.config.compare import MIN_IN_A_GROUP, MOTION, Compare, Exclude, names_run
from ssaflow.config.model import Dataset, TableDataset
from ssaflow.sources.fmri.entities import entities_in_path
from ssaflow.sources.fmri.run_names import identities, kinds_of


@dataclass(frozen=True)
class PlannedRun:
    """What a file's name and its neighbours tell."""

    name: str
    keys: Mapping[str, str]
    kind: Mapping[str, str]
    has_motion: bool = True


def table_runs(dataset: TableDataset, names: Sequence[str], with_motion: Sequence[bool]) -> list[PlannedRun]:
    """Empty where a file need not be one run: it may be a part of a table, or a MATLAB file with a run in each cell.

    `with_motion` says which have a file of it. It is empty for files that are still to be made.
    """
    may_hold_runs = any(name.casefold().endswith(".mat") and "sub" not in entities_in_path(name) for name in names)
    if len(names) < 2 or dataset.each_file == "part" or (may_hold_runs and len(names) < 2 * MIN_IN_A_GROUP):
        return []
    motion = with_motion if len(with_motion) == len(names) else [True] * len(names)
    return [
        PlannedRun(run, keys, kind, has_motion)
        for (run, keys), kind, has_motion in zip(identities(names), kinds_of(names), motion, strict=True)
    ]


def check_study(dataset: Dataset, runs: Sequence[PlannedRun], files: Mapping[str, File]) -> None:
    """`runs` is empty where only reading the data tells them. What a run's values decide is left to its step."""
    # Most plans need no table reader, and every job on a cluster makes one.
    from ssaflow.sources.participants.read import read_study

    compare, exclude = dataset.compare, dataset.exclude or Exclude()
    try:
        study = read_study(files, dataset.participants_table, {run.name: run.keys for run in runs})
    except (InputError, OSError):
        if dataset.participants or (compare and compare.columns):
            raise
        study = Study()
    if compare:
        study.check_columns(compare)
    if not runs:
        return
    names = [run.name for run in runs]
    for pattern in exclude.runs:
        if not any(names_run(pattern, name) for name in names):
            raise InputError(f"`exclude.runs`: {pattern!r} matches no run. {suggest(pattern, names)}")
    users = {"exclude.mean_fd": exclude.mean_fd, "compare": compare and MOTION in compare.variables}
    has_motion = any(run.has_motion for run in runs) or MOTION in (*study.columns, *study.session_columns)
    if not has_motion and (key := next((key for key, is_used in users.items() if is_used), None)):
        raise InputError(
            f"`{key}` needs head motion, and no run has it. Put each run's *_motion.tsv beside its table, or add a "
            f"column {MOTION} to the participants table."
        )
    if compare and compare.by != MOTION:
        kept = [run for run in runs if not any(names_run(pattern, run.name) for pattern in exclude.runs)]
        _check_design(compare, kept, study)


def _check_design(compare: Compare, runs: Sequence[PlannedRun], study: Study) -> None:
    """One kind of run that can be compared is enough."""
    from ssaflow.analysis.comparing.design import design_of
    from ssaflow.analysis.comparing.variables import Variables

    options = compare.model_copy(update={"adjust": [column for column in compare.adjust if column != MOTION]})
    alike = defaultdict(list)
    for run in runs:
        alike[tuple(f"{key}-{label}" for key, label in run.kind.items() if key not in options.variables)].append(run)
    faults = []
    for kind, own in alike.items():
        owners = [study.owner_of(run.name, run.keys) for run in own]
        cells = [study.traits_of(run.name, run.keys) for run in own]
        try:
            design_of(Variables(owners, cells, options, study.categories), {})
            return
        except InputError as error:
            faults.append(f"{' '.join(kind)}: {error}" if len(alike) > 1 else str(error))
    raise InputError("\n".join([*texts(study.warnings), *faults]) or "`exclude.runs` leaves no run to compare.")


def refuse_missing_table(compare: Compare, option: str) -> None:
    if compare.columns:
        raise InputError(
            f"{option} needs {quoted(compare.columns)} from a participants.tsv, and there is none. Name one under "
            "`participants`, or list each group's subjects under `compare.groups`."
        )
