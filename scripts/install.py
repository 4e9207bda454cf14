"""Bring .venv up to date with the checkout: python scripts/install.py [EXTRA ...]

Only missing dependencies need the network. The package is reinstalled whenever a source file has
changed, and the kernel's build folder is kept, so that only changed C++ is compiled again.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
STAMPS = VENV / "stamps"


def recall(stamp: str) -> str:
    path = STAMPS / stamp
    return path.read_text() if path.exists() else ""


def remember(stamp: str, text: str) -> None:
    STAMPS.mkdir(exist_ok=True)
    (STAMPS / stamp).write_text(text)


def run(*command: str | Path, hint: str) -> None:
    path = f"{VENV / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}"
    # Standard output is kept for the command that the caller runs next.
    if subprocess.run(command, env=os.environ | {"PATH": path}, stdout=sys.stderr).returncode:
        sys.exit(f"Installation failed. {hint}")


def pip_install(*arguments: str | Path, hint: str) -> None:
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    run(VENV / "bin/python", *pip, *arguments, hint=hint)


def create_environment() -> None:
    home = recall("home")
    if home == str(ROOT) and (VENV / "bin/python").exists():
        return
    if home:
        # Ours, but moved or without its interpreter: the absolute paths inside are wrong.
        shutil.rmtree(VENV)
    python = Path(sys.base_prefix, "bin", f"python3.{sys.version_info.minor}")
    run(python, "-m", "venv", VENV, hint="On Debian and Ubuntu, install python3-venv.")
    remember("home", str(ROOT))


def install_dependencies(extras: list[str]) -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    optional = settings["project"]["optional-dependencies"]
    # With the build tools in the environment, a rebuild works offline.
    wanted = {"cmake", "ninja", *settings["build-system"]["requires"]}
    wanted.update(settings["project"]["dependencies"])
    for extra in extras:
        if extra not in optional:
            sys.exit(f"Unknown extra {extra!r}; choose from {', '.join(optional)}.")
        wanted.update(optional[extra])
    installed = set(recall("dependencies").splitlines())
    if not wanted <= installed:
        print("Installing dependencies into .venv ...", file=sys.stderr)
        # Byte-compiling all of Ray would take longer than the rest of the installation.
        pip_install("--no-compile", *sorted(wanted), hint="This step needs a package index.")
        # Anything else on record may have just been replaced by another version.
        declared = wanted.union(*optional.values())
        remember("dependencies", "\n".join(sorted(wanted | (installed & declared))))


def source_fingerprint() -> str:
    digest = hashlib.sha256()
    for path in [ROOT / "pyproject.toml", ROOT / "CMakeLists.txt", *sorted(ROOT.glob("src/**/*"))]:
        if path.is_file() and path.suffix not in (".pyc", ".so"):
            digest.update(bytes(path) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def install_package() -> None:
    fingerprint = source_fingerprint()
    if recall("sources") == fingerprint and (VENV / "bin/budgetmatch").exists():
        return
    print("Building budgetmatch (about a minute the first time) ...", file=sys.stderr)
    remember("sources", "")
    pip_install(
        "--no-deps",
        "--no-build-isolation",
        "--force-reinstall",
        f"--config-settings=build-dir={VENV / 'build/release'}",
        ROOT,
        hint="The build needs a C++17 compiler and Python's headers (Debian: g++, python3-dev).",
    )
    remember("sources", fingerprint)


if __name__ == "__main__":
    create_environment()
    install_dependencies(sys.argv[1:])
    install_package()
