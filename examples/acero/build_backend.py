"""scikit-build-core, told to build against the pyarrow that the user already has."""

import site
from importlib.metadata import distributions
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import build_wheel, prepare_metadata_for_build_wheel

__all__ = ["build_wheel", "get_requires_for_build_wheel", "prepare_metadata_for_build_wheel"]


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    # pip hides the installed packages from a build, but their folders are still known.
    user = [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
    installed = next(iter(distributions(name="pyarrow", path=user + site.getsitepackages())), None)
    pyarrow = "pyarrow"  # pip installs the newest in place of none, or of one that is too old.
    if installed and int(installed.version.split(".")[0]) >= 21:
        pyarrow += f"=={installed.version}"
    return [*build.get_requires_for_build_wheel(config_settings), pyarrow, "pythran"]
