import shutil

import pytest

from ssaflow.config import demos
from ssaflow.pipeline.demo.phantom import write_phantom


@pytest.fixture(scope="session")
def pristine_phantom(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phantom")
    write_phantom(folder)
    return folder


@pytest.fixture
def phantom(pristine_phantom, tmp_path):
    """A copy that a test may damage."""
    return shutil.copytree(pristine_phantom, tmp_path / "Anna's bids")


@pytest.fixture
def phantom_atlas(pristine_phantom):
    return {key: str(pristine_phantom / name) for key, name in demos.ATLAS.items()}
