"""The dates of whatever holds a series: a pandas index of any kind, an xarray coordinate, or a polars column."""

from typing import Any

import numpy as np
import pandas as pd

from ssaflow.base.errors import InputError
from ssaflow.sources.tables.calendar import in_seconds
from ssaflow.sources.tables.dates import LabelError, looks_like_date, parse_times


def with_readable_index(x: Any) -> Any:
    """An xarray object becomes a pandas one. What would be misread is refused, with the conversion to make."""
    library = type(x).__module__.partition(".")[0]
    if library == "xarray":
        return _from_xarray(x)
    if library in ("polars", "pyarrow"):
        _refuse_date_columns(x)
    if isinstance(x, pd.Series | pd.DataFrame) and isinstance(x.index, pd.MultiIndex):
        return _with_one_level(x)
    return x


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """None if the labels are no dates."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.CategoricalIndex):
        return dates_of(index.astype(index.categories.dtype))
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind == "M":
        return pd.DatetimeIndex(index.tolist(), name=index.name)
    is_text = index.inferred_type == "string"
    if (is_text and index.str.match(r"\d{4}-\d\d-\d\d").all()) or index.inferred_type in ("date", "datetime"):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except ValueError as error:
            raise InputError(f"The index holds something that is no date: {error}") from None
    if is_text and np.mean([looks_like_date(str(label)) for label in index]) > 0.5:
        return _parsed(index)
    return None


def _parsed(index: pd.Index) -> pd.DatetimeIndex:
    """By the rules for a table's times, so that a week such as 2023-W48 gets the same date as there."""
    try:
        times = parse_times([str(label) for label in index], str(index.name or ""), None)
    except LabelError as error:
        raise InputError(
            f"The label {index[error.index]!r} cannot be read as a date in one way only. Convert the index, as with "
            "`x.index = pd.to_datetime(x.index, format='%d/%m/%Y')`."
        ) from None
    return pd.DatetimeIndex(in_seconds(times).astype(np.int64).astype("M8[s]"), name=index.name)


def _from_xarray(x: Any) -> Any:
    if not hasattr(x, "dtype"):
        raise InputError("Give one variable of the xarray Dataset, as in `x['cases']`, or a table: `x.to_pandas()`.")
    dated = [name for name in x.dims if name in x.indexes and x[name].dtype.kind in "MOU" and _is_time(x.indexes[name])]
    return x.transpose(dated[0], ...).to_pandas() if dated and x.ndim <= 2 else x


def _is_time(index: pd.Index) -> bool:
    if type(index).__name__ == "CFTimeIndex":
        raise InputError(
            "The times are cftime's. Convert them with `x.convert_calendar('standard', use_cftime=False)`."
        )
    return dates_of(index) is not None


def _refuse_date_columns(x: Any) -> None:
    """Such a table has no index, and NumPy would turn its dates into one more series."""
    schema = getattr(x, "schema", None)
    if schema is None:
        columns = [("values", getattr(x, "dtype", getattr(x, "type", "")))]
    else:
        columns = list(schema.items()) if hasattr(schema, "items") else [(field.name, field.type) for field in schema]
    for name, kind in columns:
        if str(kind).lower().startswith(("date", "time", "duration")):
            raise InputError(
                f"The column {name!r} holds dates, which belong in an index. Give `x.to_pandas().set_index({name!r})`."
            )


def _with_one_level(x: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
    """A level with a single entry names the series. Where times come round again, several series are stacked."""
    levels = [x.index.get_level_values(at) for at in range(x.index.nlevels)]
    dated = [at for at, level in enumerate(levels) if dates_of(level) is not None]
    others = [at for at in range(len(levels)) if at not in dated[:1]]
    if dated and levels[dated[0]].is_unique:
        return x.droplevel(others)
    named = [at for at, level in enumerate(levels) if level.inferred_type in ("string", "categorical")]
    if stacked := others if dated else [at for at in named if levels[at].nunique() > 1]:
        which = [x.index.names[at] or at for at in stacked]
        levels_named = repr(which[0] if len(which) == 1 else which)
        raise InputError(f"The index stacks several series. Give each a column, with `x.unstack({levels_named})`.")
    return x
