"""The file for a hub, in a format that it takes."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
from pyarrow import feather, parquet

from ssaflow.base.errors import InputError, quoted
from ssaflow.base.files import replacing
from ssaflow.results.hub.choice import Request
from ssaflow.results.hub.submission import Row
from ssaflow.results.hub.tasks import Hub, Value
from ssaflow.results.hub.validity import FOLDER

# The preferred one first.
_FORMATS = ("csv", "parquet", "arrow")
_TYPES = {"character": pa.string(), "double": pa.float64(), "integer": pa.int32()}


def write_submission(
    folder: Path, model: str, hub: Hub, request: Request, rows: Sequence[Row], formats: Sequence[str]
) -> Path:
    """Into `folder`/model-output/`model`, beside the files of earlier rounds."""
    ending = next((one for one in _FORMATS if one in formats), None)
    if ending is None:
        raise InputError(f"The hub takes only {quoted(formats)} files, and ssaflow writes {quoted(_FORMATS)}.")
    path = folder / FOLDER / model / f"{request.day}-{model}.{ending}"
    columns = [*request.round.columns, "output_type", "output_type_id", "value"]
    with replacing(path) as scratch:
        if ending == "csv":
            with scratch.open("w", encoding="utf-8", newline="") as stream:
                writer = csv.DictWriter(stream, columns, restval="NA", lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
        else:
            texts = {column: [str(row[column]) if column in row else None for row in rows] for column in columns}
            table = pa.table(
                {name: pa.array(own, pa.string()).cast(_type_of(name, hub)) for name, own in texts.items()}
            )
            (parquet.write_table if ending == "parquet" else feather.write_feather)(table, scratch)
    return path


def _type_of(column: str, hub: Hub) -> pa.DataType:
    """A hub's files share one schema, so each type must hold the column's values in all its rounds and tasks."""
    tasks = [task for one in hub.rounds for task in one.model_tasks]
    outputs = [output for task in tasks for output in task.output_type.values()]
    if column == "output_type":
        return pa.string()
    if column == "value":
        return _TYPES["integer" if all(output.value.type == "integer" for output in outputs) else "double"]
    if column != "output_type_id":
        return _narrowest(value for task in tasks if column in task.task_ids for value in task.task_ids[column].allowed)
    if hub.output_type_id_datatype in _TYPES:
        return _TYPES[hub.output_type_id_datatype]
    # Samples list no ids, but declare their type.
    if any(output.output_type_id_params.get("type") == "character" for output in outputs):
        return pa.string()
    ids = [value for output in outputs if output.output_type_id for value in output.output_type_id.allowed]
    # Older schemas write NA for the id of a mean.
    return _narrowest(value for value in ids if value != "NA")


def _narrowest(values: Iterable[Value]) -> pa.DataType:
    distinct = set(values)
    if distinct and not any(isinstance(value, str) for value in distinct):
        return pa.int32() if all(isinstance(value, int) for value in distinct) else pa.float64()
    try:
        pa.array(list(map(str, distinct or [""]))).cast(pa.date32())
    except pa.ArrowInvalid:
        return pa.string()
    return pa.date32()
