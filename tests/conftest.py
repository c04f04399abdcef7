import atexit
import os
import sys
import tempfile

# Before bpy is imported, so that no test reads or changes the user's own Blender settings.
_user_resources = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = _user_resources.name

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from support import baked, write_set  # noqa: E402

import wang_textures  # noqa: E402
from wang_textures.wang_addon.sources.example import cobbles  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_sessionfinish(exitstatus):
    """bpy 4.5 shuts Blender down only when its module is freed, and else waits forever at exit.

    One leaked reference is enough, and a long run leaves one. This alone hangs:

        python -c "import bpy, ctypes; ctypes.pythonapi.Py_IncRef(ctypes.py_object(bpy))"
    """
    atexit.register(_leave, int(exitstatus))


def _leave(status):
    _user_resources.cleanup()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


@pytest.fixture
def empty_file():
    """Blender with nothing in it."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


@pytest.fixture
def addon(empty_file):
    """The add-on's operators, registered for one test."""
    import bpy

    wang_textures.register()
    yield bpy.ops.wang_textures
    wang_textures.unregister()


@pytest.fixture
def hills_folder(tmp_path):
    from scenes import hills

    return write_set(hills(), tmp_path / "Hills")


@pytest.fixture(scope="session")
def cobble_set():
    return cobbles(256)


@pytest.fixture(scope="session")
def cobble_folder(cobble_set, tmp_path_factory):
    return write_set(cobble_set, tmp_path_factory.mktemp("source") / "Cobbles")


@pytest.fixture(scope="session")
def wang_bake(cobble_set, tmp_path_factory):
    return baked(cobble_set, tmp_path_factory.mktemp("wang"), method="wang")
