"""Where the package's data files are."""

from pathlib import Path

SHIPPED = "package://isac_ros/config/"
"""How a stored path begins if its file comes with the package, wherever that is installed."""


def share_directory() -> Path:
    """Return the folder that holds config/, launch/, msg/ and resource/.

    That is the checkout when the code runs from it, and otherwise share/isac_ros under the prefix
    into which pip or colcon installed it.
    """
    package = Path(__file__).absolute().parents[1]
    for folder in (package.parent, *(prefix / "share" / "isac_ros" for prefix in package.parents)):
        if (folder / "package.xml").is_file():
            return folder
    raise FileNotFoundError(f"No share/isac_ros folder above {package}: reinstall isac_ros.")


def to_local(path: str) -> str:
    """A ``SHIPPED`` path as this installation has it; any other as it is."""
    return _config() + path.removeprefix(SHIPPED) if path.startswith(SHIPPED) else path


def to_stored(path: str) -> str:
    """The reverse of ``to_local``."""
    return SHIPPED + path.removeprefix(_config()) if path.startswith(_config()) else path


def _config() -> str:
    return f"{(share_directory() / 'config').resolve()}/"
