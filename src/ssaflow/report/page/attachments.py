"""What goes inside the page, so that it stays whole when it is mailed: as much as its size allows."""

import base64
import io
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from PIL import Image

from ssaflow.report.page.packing import zipped

# Mail servers and browsers cope with a page of 15 MB. The rest is for its text.
PAGE_BYTES = 14_500_000
_PICTURE_WIDTH = 1600


class Room:
    """The bytes that the page may still grow by."""

    def __init__(self, size: int) -> None:
        self.left = size

    def takes(self, size: int) -> bool:
        if size > self.left:
            return False
        self.left -= size
        return True

    def source_of(self, figure: Path) -> str:
        """The picture itself if it fits, and else its address beside the page."""
        inside = data_uri(figure) if self.left > figure.stat().st_size / 2 else ""
        return inside if inside and self.takes(len(inside)) else f"figures/{figure.name}"

    def parcels_inside(self, parcels: Sequence[Path], featured: Sequence[Path]) -> list[Path]:
        """All of them; or else the `featured` ones that fit, so that a large page loads quickly."""
        if self.takes(sum(file.stat().st_size for file in parcels)):
            return list(parcels)
        return [file for file in dict.fromkeys(featured) if self.takes(file.stat().st_size)]


def chart_library() -> dict[str, str]:
    """The plotly.js of the installed package: its licence `notice`, and the `script`, zipped to a third of its size."""
    script = (files("plotly") / "package_data/plotly.min.js").read_bytes()
    return {"notice": script.partition(b"*/")[0].decode().strip("/*\n "), "script": zipped(script)}


def data_uri(figure: Path) -> str:
    packed = io.BytesIO()
    with Image.open(figure) as image:
        image.thumbnail((_PICTURE_WIDTH, 16_000))
        image.save(packed, "webp", lossless=True, quality=0, method=1)
    return "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()
