# From the checkout: conda env create --file environment.yml
name: ssaflow
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
