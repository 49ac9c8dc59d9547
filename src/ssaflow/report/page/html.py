"""Filling the HTML templates. All values are escaped."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ssaflow.base.errors import counted
from ssaflow.base.files import write_text
from ssaflow.base.version import __version__


def private_folders(*contents: Any) -> frozenset[str]:
    """The folders of the absolute paths that stand anywhere in `contents`. A page may be sent on, so it hides them."""
    return frozenset(_folders_in(contents))


def filled(template: str, private: frozenset[str], **values: Any) -> str:
    return _environment(private).get_template(template).render(**values)


def write_page(path: Path, template: str, private: frozenset[str], **values: Any) -> None:
    write_text(path, filled(template, private, **values))


@cache
def _environment(private: frozenset[str]) -> Environment:
    environment = Environment(
        loader=PackageLoader("ssaflow.report"),
        autoescape=True,
        finalize=_hiding(private),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {"version": __version__, "counted": counted}
    environment.tests["starting_with"] = str.startswith
    environment.filters["percent"] = lambda share, digits=0: "" if share is None else f"{share:.{digits}%}"
    environment.filters["number"] = lambda value, form: "n/a" if value is None else format(value, form)
    environment.filters["with_code"] = partial(_with_code, _hiding(private))
    return environment


def _with_code(hide: Callable[[Any], Any], text: object) -> Markup:
    """What a message has between backticks becomes code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(hide(str(text))))))


def _folders_in(content: Any) -> Iterator[str]:
    if isinstance(content, dict | list | tuple):
        for item in content.values() if isinstance(content, dict) else content:
            yield from _folders_in(item)
    elif isinstance(content, str) and content.startswith("/"):
        # All of them, since a glob's matches share only some.
        yield from map(str, Path(content).parents[:-1])


def _hiding(folders: frozenset[str]) -> Callable[[Any], Any]:
    choices = "|".join(map(re.escape, sorted(folders, key=len, reverse=True))) or "(?!)"
    pattern = re.compile(rf"(?<![\w.:/~-])(?:{choices})/")

    def hide(value: Any) -> Any:
        # Markup, a subclass of str, has been through here already.
        is_text = type(value) is str and "/" in value and not value.startswith("data:")
        return pattern.sub("…/", value) if is_text else value

    return hide
