import pytest

from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a file, and return the series by name."""

    def read(*contents, max_missing=0.2, **options):
        files = []
        for number, content in enumerate(contents):
            if isinstance(content, str | bytes):
                path = tmp_path / f"table{number or ''}.csv"
                path.write_bytes(content.encode() if isinstance(content, str) else content)
                content = path
            files.append((content.name, content))
        series, read.notes = read_tables(files, TableFormat(**options), max_missing)
        return {one.name: one for one in series}

    return read
