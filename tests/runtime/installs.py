"""Python environments that differ from this one in their budgetmatch or their Ray."""

import shutil
import sys
import sysconfig
import venv
from importlib.util import find_spec
from pathlib import Path

import budgetmatch
from budgetmatch._base import _kernel


class Install:
    """Links to every package of this environment, except budgetmatch."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.python = str(folder / "bin/python")
        self._packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        self._ray = Path(find_spec("ray").origin).parent
        sites = [Path(entry) for entry in sys.path if entry.endswith("-packages")]
        for entry in (entry for site in sites for entry in site.glob("*")):
            link = self._packages / entry.name
            if not ("budgetmatch" in entry.name or entry.suffix == ".pth" or link.exists()):
                link.symlink_to(entry)

    def remove_budgetmatch(self):
        shutil.rmtree(self._packages / "budgetmatch", ignore_errors=True)

    def add_budgetmatch(self, file="_base/version.py", appended=""):
        self.remove_budgetmatch()
        copy = shutil.copytree(Path(budgetmatch.__file__).parent, self._packages / "budgetmatch")
        # An editable install keeps the kernel elsewhere.
        shutil.copy(_kernel.__file__, copy / "_base")
        (copy / file).write_text((copy / file).read_text() + appended)

    def relabel_ray(self, version):
        folder = self._packages / "ray"
        folder.unlink()
        folder.mkdir()
        for entry in self._ray.iterdir():
            if entry.name not in ("_version.py", "__pycache__"):
                (folder / entry.name).symlink_to(entry)
        original = (self._ray / "_version.py").read_text()
        (folder / "_version.py").write_text(f"{original}\nversion = {version!r}\n")
