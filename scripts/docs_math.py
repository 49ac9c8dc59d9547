"""A MkDocs hook that turns the manual's LaTeX into MathML, which browsers draw with no script and no network."""

import html
import logging
import re
from typing import Any

from latex2mathml.converter import convert

# What the Markdown extension pymdownx.arithmatex makes of `$...$` and of a `math` block.
FORMULA = re.compile(r'<(?P<tag>span|div) class="arithmatex">\s*\\[(\[](?P<latex>.*?)\\[)\]]\s*</(?P=tag)>', re.DOTALL)
# A warning from a logger under this name fails a strict build.
log = logging.getLogger("mkdocs.hooks.math")


def on_page_content(content: str, page: Any, **_: Any) -> str:
    def as_mathml(formula: re.Match[str]) -> str:
        latex = html.unescape(formula["latex"])
        mathml = convert(latex, display="block" if formula["tag"] == "div" else "inline")
        # The converter passes on a command that it does not know.
        for command in re.findall(r"\\[A-Za-z]+", mathml):
            log.warning("%s: the command %s in %s cannot be drawn.", page.file.src_uri, command, latex.strip())
        return f'<{formula["tag"]} class="formula">{mathml}</{formula["tag"]}>'

    return FORMULA.sub(as_mathml, content)
