# The tools come from .venv, so their versions are those of pyproject.toml and of CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the layers
        entry: scripts/lint
        language: script
        pass_filenames: false
        types_or: [python, pyi, toml]
