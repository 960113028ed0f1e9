"""Puts the native library and its plugins into the package, if they are built."""

import os
import shutil
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

CHECKOUT = Path(__file__).resolve().parent.parent.parent
BUILD = Path(os.environ.get("RFIDHAL_BUILD_DIR") or CHECKOUT / "build/release")
LIBRARY = BUILD / "lib/librfidhal.so.1"


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        folder = Path(self.build_lib, "rfidhal/lib")
        shutil.rmtree(folder, ignore_errors=True)
        if LIBRARY.exists():
            shutil.copytree(LIBRARY.parent / "rfidhal", folder / "rfidhal")
            shutil.copy(LIBRARY, folder)


class NativeDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        """A wheel that holds the library is marked with its platform."""
        return LIBRARY.exists()


setup(cmdclass={"build_py": BuildWithLibrary}, distclass=NativeDistribution)
