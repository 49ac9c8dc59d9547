"""Running one step from the command line. A step's arguments are its function's parameters.

It returns the results that it has written, with their checksums if it has taken them.
"""

import argparse
import gc
import inspect
import json
import os
import signal
import traceback
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NewType

from ssaflow.base.errors import explain
from ssaflow.base.files import File, checksum, read_json, write_json
from ssaflow.base.installation import installed_versions
from ssaflow.base.locations import read_locations, resolved
from ssaflow.base.progress import ERROR_MARK, INTERRUPTED, say, start_log

Settings = dict[str, Any]
Described = list[dict[str, Any]]
Planned = NewType("Planned", dict[str, Any])

# By their module.
_STEPS = {
    "inputs": "download make_demo",
    "reading": "read_table",
    "imaging": "atlas template prepare realign normalize coregister extract gather check_runs",
    "analysis": "divide select collect",
    "results": "tables report",
    "records": "record index check_submission",
    "derivatives": "describe_runs derivatives",
    "comparison": "compare",
    "surveillance": "alarms forecast submission",
    "papers": "simulate ten_series reproduction",
}
_ARGUMENTS: dict[Any, dict[str, Any]] = {
    Settings: {"type": Path, "required": True, "metavar": "FILE"},
    Described: {"type": json.loads, "required": True, "metavar": "JSON"},
    Planned: {"type": json.loads, "required": True, "metavar": "JSON"},
    list[Path]: {"type": Path, "nargs": "*", "default": []},
    Path | None: {"type": Path, "nargs": "?"},
}


def tune_process() -> None:
    # Imports, rows and figures make millions of objects, which the garbage collector would search again and again.
    gc.set_threshold(50_000, 2, 2)
    # Jobs are the unit of parallelism, and one BLAS thread gives the same digits on any number of cores.
    for library in ("OMP", "OPENBLAS", "MKL", "BLIS"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    # pyarrow's allocator would start a thread on import, and a process with threads cannot fork safely.
    os.environ["JE_ARROW_MALLOC_CONF"] = "background_thread:false"


def _interrupt(*_: object) -> None:
    """Again and again, since a library that is being imported may swallow the first."""
    signal.signal(signal.SIGALRM, _interrupt)
    signal.alarm(1)
    raise KeyboardInterrupt


def run_step(arguments: Sequence[str]) -> int:
    tune_process()
    modules = {step: module for module, steps in _STEPS.items() for step in steps.split()}
    parser = argparse.ArgumentParser(prog="ssaflow step", description="Internal: run one step of the workflow.")
    parser.add_argument("step", choices=modules)
    name = parser.parse_args(arguments[:1]).step
    step = getattr(import_module(f"ssaflow.pipeline.steps.{modules[name]}"), name)
    parser.description = step.__doc__
    parser.add_argument("--log", type=Path)
    parser.add_argument("--note", type=Path, help="where to note the versions, and the checksums of the results")
    for key, parameter in inspect.signature(step).parameters.items():
        how = _ARGUMENTS.get(parameter.annotation, {"type": parameter.annotation, "required": True})
        parser.add_argument(f"--{key.replace('_', '-')}", **how)
    options = vars(parser.parse_args(arguments))
    del options["step"]
    signal.signal(signal.SIGINT, _interrupt)
    try:
        start_log(options.pop("log"))
        note = options.pop("note")
        if settings := options.get("settings"):
            # They lie in work/settings/<part>/ of the results.
            options = resolved(options | {"settings": read_json(settings)}, read_locations(settings.parents[3]))
        written = step(**options)
        if note:
            _note(note, name, written or ())
    except KeyboardInterrupt:
        signal.alarm(0)
        say(INTERRUPTED)
        return 130
    except Exception as error:
        say(ERROR_MARK + (explain(error) or f"This is a bug; please report it.\n{traceback.format_exc()}"))
        return 1
    return 0


def _note(path: Path, step: str, written: Iterable[Path] | dict[Path, str]) -> None:
    """`path` lies in work/datasets/<part>/made/. The checksums are taken now, before anyone can edit a table."""
    folder = path.parents[4] / path.parents[1].name
    checksums = written if isinstance(written, dict) else {file: checksum(file) for file in written}
    results = {str(file.relative_to(folder)): sha256 for file, sha256 in checksums.items()}
    write_json(path, {"step": step, "versions": installed_versions(), "results": results})


def named(file: Mapping[str, Any]) -> File:
    """The name for messages, and the path, of a file that the plan described."""
    return file["name"], Path(file["path"])
