import os

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("ROS_DOMAIN_ID", None)

import pytest
from hypothesis import HealthCheck, settings
from support import kernels, processes

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    if getattr(session.config.option, "numprocesses", None):  # Unset in the workers themselves.
        kernels.compile_on_two_cores()


@pytest.fixture(autouse=True)
def ros_home(tmp_path_factory, monkeypatch):
    """Keep logs and unnamed results out of the user's home."""
    monkeypatch.setenv("ROS_HOME", str(tmp_path_factory.getbasetemp() / "ros"))


STARTED = pytest.StashKey[list]()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Show what the processes of a failed test have printed."""
    report = yield
    if report.failed and report.when == "call":
        for process in item.stash.get(STARTED, []):
            title = f"process {process.popen.pid}, status {process.popen.poll()}"
            report.sections.append((title, f"{process.popen.args}\n{process.output[-2000:]}"))
    return report


@pytest.fixture
def start(request):
    """Start processes in the background; whatever still runs is killed after the test."""
    started = request.node.stash[STARTED] = []

    def launch(*words, **options):
        started.append(processes.Process(*words, **options))
        return started[-1]

    yield launch
    for process in started:
        process.kill()


@pytest.fixture
def domain(monkeypatch):
    """A DDS domain of this test's own, set for this process and its children."""
    from isac_ros.running.supervisor import claim_domain

    with claim_domain(alone=True) as number:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
        yield number


@pytest.fixture
def nodes(domain, tmp_path):
    """Starts nodes in this process, and ends them after the test."""
    from support.in_process import Nodes

    started = Nodes(tmp_path / "parameters.yaml")
    yield started
    started.close()


@pytest.fixture
def peer(domain):
    """A plain rclpy node in that domain, as a user's driver or listener would be."""
    from support.peer import Peer

    node = Peer(domain)
    yield node
    node.close()
