"""Bringing earlier downloads up to date before a run."""

import sys

from ssaflow.base.errors import DownloadError
from ssaflow.pipeline.plan.plan import Plan


def refresh_tables(plan: Plan) -> list[str]:
    """Ask again for every table that no checksum pins. Returns a message for each failure."""
    from ssaflow.sources.fetch.refresh import refresh

    failures = []
    for source, remote in plan.table_downloads.items():
        if source.path.exists() and not remote.sha256:
            try:
                news = "has changed" if refresh(remote, source.path) else "is unchanged"
                print(f"{remote.url} {news}.", file=sys.stderr)
            except DownloadError as error:
                failures.append(f"{error} The file from before is kept, and the results are from that.")
    return failures
