import pytest

from support.small_models import MEMBRANE
from support.window import User


@pytest.fixture
def user(gui):
    user = User()
    yield user
    user.leave()


@pytest.fixture
def drum(tmp_path):
    """A model file that solves in a moment."""
    path = tmp_path / "drum.toml"
    path.write_text(MEMBRANE)
    return path
