# conda env create -f environment.yml
# The versions are those of requirements.lock, so there is one list to maintain.
name: survbin
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.lock
      - -e .
