"""Filling the HTML templates. All values are escaped."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ssaflow import __version__
from ssaflow.errors import counted
from ssaflow.files import write_text


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader("ssaflow.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = lambda share, digits=0: "" if share is None else f"{share:.{digits}%}"
    environment.filters["number"] = lambda value, form: "n/a" if value is None else format(value, form)
    write_text(path, environment.get_template(template).render(version=__version__, counted=counted, **values))
