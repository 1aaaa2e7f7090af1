# `make hooks` installs these. They run the tools in .venv, so they need no network.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(cold|loaders|migrations|sql)/.*\.py$|^pyproject\.toml$
        pass_filenames: false
      - id: layers
        name: layers of imports
        entry: .venv/bin/lint-imports --no-logo
        language: system
        files: ^(cold|loaders|migrations|sql)/.*\.py$|^\.importlinter$
        pass_filenames: false
      - id: conflict-markers
        name: no conflict markers
        entry: ^(<{7}|>{7})( |$)
        language: pygrep
        types: [text]
