"""A download that is streamed, retried, resumed, checked and then renamed into place."""

import re
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import httpx

from ssaflow.base.errors import DownloadError
from ssaflow.base.files import checksum, origin_file, remove, write_json
from ssaflow.base.progress import Progress, say
from ssaflow.base.text import is_web_page
from ssaflow.sources.fetch.connection import client, proxy_advice
from ssaflow.sources.fetch.remote import Remote

T = TypeVar("T")

ATTEMPTS = 5
FIRST_PAUSE = 0.5
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504, 522, 524)
_GZIP_MARK = b"\x1f\x8b"
# Each block may unpack to a thousand times its size.
_ENCODED_BLOCK = 2**14


class TransientError(Exception):
    """Worth another attempt."""


def check_status(response: httpx.Response, url: str) -> None:
    answer = f"the server answered {response.status_code} {response.reason_phrase}".strip()
    if response.status_code in _TRANSIENT_STATUSES:
        raise TransientError(answer)
    if not response.is_success:
        raise DownloadError(f"Cannot fetch {url}: {answer}. Check the address.")


def with_retries(url: str, attempt: Callable[[], T]) -> T:
    for number in range(1, ATTEMPTS + 1):
        try:
            return attempt()
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
            raise DownloadError(f"Cannot fetch {url}: {error} Check the address.") from None
        except (TransientError, httpx.TransportError) as error:
            fault = str(error).rstrip(".") or type(error).__name__
        if number < ATTEMPTS:
            say(f"Fetching {url}: {fault}; trying again.")
            time.sleep(FIRST_PAUSE * 2 ** (number - 1))
    raise DownloadError(
        f"Cannot fetch {url} in {ATTEMPTS} attempts: {fault}. Check the connection and the address, then run again."
        + proxy_advice()
    )


def download(remote: Remote, target: Path, partial: Path, unless: Mapping[str, str] | None = None) -> bool:
    """Fetch into `partial`, which outlives a failure so that the next call can go on from there.

    `unless` is the origin of an earlier copy. If the server says that it is current, nothing is fetched: False.
    """
    partial.parent.mkdir(parents=True, exist_ok=True)
    conditions = {header: unless[mark] for mark, header in _CONDITIONS.items() if unless and unless.get(mark)}
    with client() as session:
        marks = with_retries(remote.url, lambda: _attempt(session, remote, partial, conditions))
    if marks is None:
        return False
    partial.replace(target)
    remove(_version_file(partial))
    fetched = datetime.now(UTC).isoformat(timespec="seconds")
    write_json(origin_file(target), {"url": remote.url, "fetched": fetched, **marks})
    return True


def _version_file(partial: Path) -> Path:
    return partial.with_name(partial.name + ".version")


def _attempt(session: httpx.Client, remote: Remote, partial: Path, conditions: dict[str, str]) -> dict[str, str] | None:
    """The server's marks of the file's version; None if the conditions say that it is unchanged."""
    version_file = _version_file(partial)
    version = version_file.read_text() if version_file.exists() else ""
    # Without a version or a checksum, the two halves might come from different files.
    have = partial.stat().st_size if partial.exists() and (version or remote.sha256 or remote.md5) else 0
    headers = dict(conditions)
    if have:
        headers["Range"] = f"bytes={have}-"
    if have and version:
        headers["If-Range"] = version
    with session.stream("GET", remote.url, headers=headers) as response:
        if conditions and response.status_code == 304:
            return None
        resumed = response.status_code == 206
        if response.status_code == 416 or (
            resumed and not response.headers.get("Content-Range", "").startswith(f"bytes {have}-")
        ):
            remove(partial)
            raise TransientError("the server cannot go on from the part that is here")
        check_status(response, remote.url)
        have = have if resumed else 0
        length = response.headers.get("Content-Length", "")
        total = have + int(length) if length.isdigit() else remote.size
        etag = response.headers.get("ETag", "")
        with partial.open("ab" if resumed else "wb") as stream:
            if not resumed:
                strong = etag and not etag.startswith("W/")
                version_file.write_text(etag if strong else response.headers.get("Last-Modified", ""))
            progress = Progress(f"Fetching {remote.name}", total, "bytes")
            for block in response.iter_raw():
                have += stream.write(block)
                _check_limit(remote, max(have, total or 0), partial)
                progress.update(have)
    # An ETag is of the bytes as they were sent, and what the user knows is of the file itself.
    from_etag = re.fullmatch(r'"?([0-9a-f]{32})"?', etag) if remote.etag_is_md5 and not remote.md5 else None
    fault = _wrong_checksum(partial, "md5", from_etag[1] if from_etag else None)
    if fault := fault or _decode(remote, partial, response.headers) or _fault(remote, partial):
        remove(partial)
        raise TransientError(fault)
    return {mark: response.headers.get(mark, "") for mark in _CONDITIONS}


def _decode(remote: Remote, path: Path, headers: httpx.Headers) -> str | None:
    """Undo the server's Content-Encoding, or say why not. It comes last, since byte ranges count the encoded bytes."""
    if headers.get("Content-Encoding", "identity") == "identity":
        return None
    encoding = {"Content-Encoding": headers["Content-Encoding"].lower().replace("x-gzip", "gzip")}
    decoded = path.with_name(path.name + ".decoded")
    try:
        with path.open("rb") as sent, decoded.open("w+b") as stream:
            blocks = iter(lambda: sent.read(_ENCODED_BLOCK), b"")
            for block in httpx.Response(200, headers=encoding, content=blocks).iter_bytes():
                stream.write(block)
                _check_limit(remote, stream.tell(), path)
            stream.seek(0)
            is_packed = stream.read(2) == _GZIP_MARK
        # Some servers call a .gz file's own packing an encoding.
        if is_packed or not urlsplit(remote.url).path.endswith(".gz"):
            decoded.replace(path)
    except httpx.DecodingError:
        return "what came cannot be unpacked"
    finally:
        remove(decoded)
    return None


def _check_limit(remote: Remote, size: int, partial: Path) -> None:
    if size > remote.limit:
        remove(partial)
        raise DownloadError(f"{remote.url} is over the limit of {remote.limit:,} bytes.")


def _fault(remote: Remote, path: Path) -> str | None:
    with path.open("rb") as stream:
        start = stream.read(200)
    if is_web_page(start.decode("latin-1")) and not remote.name.endswith(".xml"):
        return "a web page came instead of the file (is it the address of the raw file?)"
    if not start or remote.size not in (None, path.stat().st_size):
        return f"{path.stat().st_size:,} bytes came" + (f" instead of {remote.size:,}" if remote.size else "")
    if urlsplit(remote.url).path.endswith(".nii.gz") and not start.startswith(_GZIP_MARK):
        return "what came is not a gzip file"
    return _wrong_checksum(path, "md5", remote.md5) or _wrong_checksum(path, "sha256", remote.sha256)


def _wrong_checksum(path: Path, algorithm: str, expected: str | None) -> str | None:
    if expected and (found := checksum(path, algorithm)) != expected.lower():
        return f"its {algorithm} checksum is {found}, not {expected}"
    return None
