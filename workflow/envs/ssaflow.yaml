# What the steps need under `--sdm conda`; the package itself comes from the checkout. Pins follow requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - antspyx==0.6.3
      - epiweeks==2.4.0
      - httpx==0.29.0
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - nibabel==5.5.0
      - niimath==1.0.20261016
      - nilearn==0.13.1
      - numpy==2.3.5
      - pandas==2.3.3
      - pillow==13.0.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rdata==1.1.0
      - scipy==1.15.3
      - snakemake==9.27.1
      - statsmodels==0.15.0
