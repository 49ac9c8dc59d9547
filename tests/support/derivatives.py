"""The derivatives of results that were made in this process."""

from ssaflow.analysis.comparing.study import Study
from ssaflow.base.files import publish
from ssaflow.results.derivatives.bids import write_group_matrices
from ssaflow.results.derivatives.run_files import write_run
from ssaflow.results.derivatives.runs import Runs, files_of_runs


def runs_of(results, folder, connect=False):
    names = dict.fromkeys(result.series.run for result in results)
    by_run = ([result for result in results if result.series.run == name] for name in names)
    folders = [write_run(folder / f"run-{number}", own, connect, True) for number, own in enumerate(by_run)]
    return Runs(folders, lambda keys: Study())


def write_derivatives(results, folder, connect):
    runs = runs_of(results, folder / "work", connect)
    publish(files_of_runs(runs, ""), folder)
    write_group_matrices(folder, runs.groups)
