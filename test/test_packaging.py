"""The build files agree with each other and with what is installed."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import isac_ros
from isac_ros.common import paths

ROOT = Path(__file__).resolve().parent.parent
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()

wheels_only = pytest.mark.skipif(
    "_isac_ros_startup" not in sys.modules, reason="isac_ros was not installed by pip"
)


def requirements(name):
    lines = (ROOT / "build_support" / name).read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def python(code, folder, environment):
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_manifest_has_the_package_version():
    assert MANIFEST.findtext("version") == isac_ros.__version__


def test_ros_wheels_are_pinned_alike_for_building_and_running():
    versions = {}
    for line in requirements("requirements.txt") + requirements("ros-wheels.txt"):
        if line.startswith("ros-"):
            pin = re.fullmatch(r"ros-(?:jazzy-)?([a-z0-9-]+)(?:\[\w+\])?==([\d.]+)", line)
            assert pin, line
            assert versions.setdefault(pin[1], pin[2]) == pin[2], line
    assert "rclpy" in versions


def test_manifest_names_every_message_package_that_the_source_imports():
    optional = {"radar_msgs", "vision_msgs"}  # Used where they happen to be installed.
    declared = {entry.text for entry in MANIFEST if entry.tag in ("depend", "exec_depend")}
    pattern = re.compile(r"^\s*(?:from|import) (\w+_(?:msgs|interfaces))\b", re.MULTILINE)
    for source in (ROOT / "isac_ros").rglob("*.py"):
        assert set(pattern.findall(source.read_text(encoding="utf-8"))) <= declared | optional, (
            source
        )


def test_every_message_is_compiled():
    from rclpy.serialization import deserialize_message, serialize_message

    from isac_ros import msg

    names = [path.stem for path in (paths.share_directory() / "msg").glob("*.msg")]
    assert names
    for name in names:
        kind = getattr(msg, name)
        assert deserialize_message(serialize_message(kind()), kind) == kind()


@pytest.mark.parametrize(
    "site", ["lib/python3.12/site-packages", "local/lib/python3/dist-packages"]
)
def test_share_directory_is_found_under_an_install_prefix(tmp_path, monkeypatch, site):
    monkeypatch.setattr(paths, "__file__", str(tmp_path / site / "isac_ros" / "paths.py"))
    share = tmp_path / "share" / "isac_ros"
    share.mkdir(parents=True)
    (share / "package.xml").touch()
    assert paths.share_directory() == share


@wheels_only
def test_every_node_has_an_executable():
    nodes = re.search(r"set\(NODES\s([^)]+)\)", (ROOT / "CMakeLists.txt").read_text())[1].split()
    for node in nodes:
        executable = Path(sys.prefix, "lib", "isac_ros", node)
        assert os.access(executable, os.X_OK), node
        assert f'main("{node}")' in executable.read_text()


@wheels_only
def test_ros_starts_in_any_folder_without_variables(tmp_path):
    code = "import isac_ros.msg, rclpy; rclpy.init(); print(rclpy.ok())"
    assert python(code, tmp_path, {}) == "True"


@wheels_only
def test_a_child_of_another_environment_loads_its_own_libraries(tmp_path):
    other = tmp_path / "other" / "lib"
    inherited = [other, other / "python3.12" / "site-packages" / "ros_rcl.libs", tmp_path / "kept"]
    environment = {
        "_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1",
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, inherited)),
    }
    code = "import os, rclpy; print(os.environ['LD_LIBRARY_PATH'])"
    folders = python(code, tmp_path, environment).split(os.pathsep)
    assert os.path.join(sys.prefix, "lib") in folders
    assert [f for f in folders if f.startswith(str(tmp_path))] == [str(tmp_path / "kept")]


@wheels_only
@pytest.mark.parametrize(
    ("target", "name", "value", "cause"),
    [
        (platform, "machine", lambda: "aarch64", "x86-64 Linux only"),
        (platform, "libc_ver", lambda: ("glibc", "2.17"), "glibc 2.17"),
        (sys, "version_info", (3, 14, 0), "3.10 to 3.13"),
        (shutil, "which", lambda _: None, "C compiler"),
        (os.path, "isfile", lambda _: False, "Python.h"),
    ],
)
def test_an_unfit_machine_is_told_why(monkeypatch, target, name, value, cause):
    monkeypatch.syspath_prepend(ROOT)
    from build_support import preflight

    with monkeypatch.context() as patch, pytest.raises(SystemExit) as refusal:
        patch.setattr(target, name, value)
        preflight.require_buildable()
    assert cause in str(refusal.value)
