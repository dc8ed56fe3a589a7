# The hooks run the locked versions in .venv, which run.py installs.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: python run.py test:ruff
        language: system
        types: [python]
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: python run.py test:mypy
        language: system
        types: [python]
        pass_filenames: false
