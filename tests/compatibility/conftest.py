from contextlib import closing

import pytest

from tests.compatibility.databases import KINDS
from tests.compatibility.installation import Program
from tests.compatibility.peers import Peers
from tests.compatibility.release import RELEASES
from tests.support.system import ROOT


@pytest.fixture(scope="session")
def today():
    with closing(Program(ROOT)) as program:
        yield program


@pytest.fixture(scope="session")
def peers():
    with closing(Peers()) as started:
        yield started


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture(scope="module", params=KINDS)
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def restore(request, release, today, peers, tmp_path_factory):
    """Today's program on a fresh copy of the release's data, not yet started."""

    def make(kind="sqlite"):
        postgres = request.getfixturevalue("postgres") if kind == "postgres" else None
        return release.restore(today, peers, tmp_path_factory.mktemp("restored"), postgres)

    return make
