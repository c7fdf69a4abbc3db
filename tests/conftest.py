import gc
import shutil
from contextlib import suppress

import psutil
import pytest
from hypothesis import Phase, settings

pytest.register_assert_rewrite("support")

from support.helpers import REFERENCE, STARTER, Store, require  # noqa: E402
from support.reasoning import vocabulary  # noqa: E402, F401
from support.sample_build import builder  # noqa: E402
from support.sample_sponsor import LIBRARY, approved  # noqa: E402
from support.serving import serving  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, phases=[Phase.generate])
settings.load_profile("seeded")
gc.set_threshold(1_000_000)  # as the command does
with suppress(psutil.Error):  # as low as a server's workers, which other tests would else starve
    psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))


def pytest_addoption(parser):
    parser.addoption(
        "--slow", action="store_true", help="Also run the tests with a browser, a SPARQL server or the full library."
    )


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("--slow"):
        terminalreporter.line("The tests with a browser, a SPARQL server or the full library run only with --slow.")


def is_slow(item):
    kind_of_store = item.callspec.params.get("location") if hasattr(item, "callspec") else None
    return item.get_closest_marker("slow") or "full" in item.fixturenames or kind_of_store not in (None, "folder")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """One worker takes all tests of the full library, so that it is loaded once."""
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]
    for item in items:
        if "full" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("full"))
        elif "demo" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("demo"))
        elif "location" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("servers"))
        elif "team" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("team"))


@pytest.fixture
def kg(tmp_path):
    """An empty store."""
    return Store(tmp_path / "store")


@pytest.fixture(scope="session")
def starter(tmp_path_factory):
    """The starter library, not to be changed."""
    store = Store(tmp_path_factory.mktemp("starter") / "store")
    store("load", STARTER)
    return store


@pytest.fixture(scope="session")
def example(starter, tmp_path_factory):
    """The starter library with the example study, not to be changed."""
    store = Store(shutil.copytree(starter.path, tmp_path_factory.mktemp("example") / "store"))
    store("load", STARTER.parent / "example-study.yaml")
    return store


@pytest.fixture
def own(starter, tmp_path):
    """The starter library, to add to."""
    return Store(shutil.copytree(starter.path, tmp_path / "own"))


@pytest.fixture
def build(own, tmp_path):
    """Builds a small study from a mapping and collected files, on the starter library."""
    return builder(own, tmp_path)


@pytest.fixture(scope="session")
def sponsored(starter, tmp_path_factory):
    """The starter library with a Final item of each of the sponsor's kinds, not to be changed."""
    store = Store(shutil.copytree(starter.path, tmp_path_factory.mktemp("sponsored") / "store"))
    approved(store, *LIBRARY)
    return store


@pytest.fixture
def curated(sponsored, tmp_path):
    """The same, to add to."""
    return Store(shutil.copytree(sponsored.path, tmp_path / "curated"))


@pytest.fixture(scope="session")
def reference():
    require(REFERENCE.is_dir(), "CDISC's files in ../shared/reference")
    return REFERENCE


@pytest.fixture(scope="session")
def full(reference, tmp_path_factory):
    """All of COSMoS, CT and the guides. The packages go in out of order, over three loads."""
    store = Store(tmp_path_factory.mktemp("full") / "store")
    packages = sorted((reference / "cosmos" / "yaml").iterdir())
    store("load", *packages[1::3], reference / "ct")
    store("load", *packages[2::3], reference / "ig")
    store("load", *reversed(packages[0::3]))
    return store


@pytest.fixture(scope="session")
def server(starter):
    with serving("serve", "--store", starter.path) as client:
        yield client


@pytest.fixture(scope="session")
def full_server(full):
    with serving("serve", "--store", full.path) as client:
        yield client


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of `kg demo`, not to be changed."""
    folder = tmp_path_factory.mktemp("demo")
    Store(folder / "unused")("demo", "--out", folder)
    return folder


@pytest.fixture
def built(demo, tmp_path):
    """The demo's store, to add to."""
    return Store(shutil.copytree(demo / "store", tmp_path / "built"))
