"""What is known of a file before it is fetched."""

from dataclasses import dataclass

from ssaflow.base import limits
from ssaflow.base.files import digest


@dataclass(frozen=True)
class Remote:
    """With `of_one_run`, a failure costs that fMRI run only."""

    url: str
    name: str
    size: int | None = None
    sha256: str | None = None
    md5: str | None = None
    etag_is_md5: bool = False
    of_one_run: bool = False

    @property
    def key(self) -> str:
        return digest([self.url, self.sha256, self.md5])

    @property
    def file_name(self) -> str:
        """Names from outside never become file names; nibabel only needs the ending."""
        return next((f"file{ending}" for ending in (".nii.gz", ".nii") if self.name.endswith(ending)), "file")

    @property
    def limit(self) -> int:
        return max(limits.FILE_BYTES, self.size or 0)
