import commands
import pytest
from runtime.installs import Install
from runtime.loopback_cluster import Cluster
from runtime.searches import finite, outcome


@pytest.fixture(scope="module")
def cluster():
    cluster = Cluster()
    try:
        cluster.start_head()
        yield cluster
    finally:
        cluster.close()


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    return Install(tmp_path_factory.mktemp("install"))


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return outcome(commands.run(*finite(tmp_path_factory.mktemp("alone")), "--workers=1").stdout)


@pytest.fixture
def start():
    """Starts the command, and sees to it that a failed test does not leave it searching."""
    started = []

    def start(*arguments, **options):
        started.append(commands.start(*arguments, **options))
        return started[-1]

    yield start
    for command in started:
        with command:
            command.kill()
