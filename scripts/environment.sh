# shellcheck shell=bash
# Sourced by the other scripts: moves to the checkout's root and defines `use_environment`.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

find_python() {
  local python
  for python in .venv/bin/python ${PYTHON:+"$PYTHON"} python3 python3.{14,13,12,11} python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$python"
      return
    fi
  done
  echo "Python 3.11 or newer is needed; set PYTHON to its path." >&2
  return 1
}

# use_environment [EXTRA...]: bring .venv up to date and put it first on the path.
use_environment() {
  local python
  # Another copy of the package must not shadow the one just built.
  unset PYTHONPATH
  # Dependencies are byte-compiled on first import. Uncached, Ray can time out while starting.
  unset PYTHONDONTWRITEBYTECODE
  python=$(find_python)
  "$python" scripts/install.py "$@"
  export PATH="$PWD/.venv/bin:$PATH"
}
