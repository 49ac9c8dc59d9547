# What the steps need under `--sdm conda`; the package itself is linked in. Pins follow requirements.txt.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - antspyx==0.6.3 ; python_version < '3.14' and (sys_platform == 'darwin' or platform_machine == 'x86_64')
      - epiweeks==2.4.0
      - h5py==3.16.0
      - httpx==0.29.0
      - jinja2==3.1.6
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - nibabel==5.5.0
      - niimath==1.0.20261016 ; python_version < '3.14' and (sys_platform == 'darwin' or platform_machine == 'x86_64')
      - nilearn==0.13.1
      - numpy==2.3.5
      - pandas==2.3.3
      - pillow==13.0.0
      - plotly==7.2.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rdata==1.1.0
      - scikit-learn==1.9.1 ; python_full_version < '3.12'
      - scipy==1.15.3 ; python_version < '3.14'
      - snakemake==9.27.1
      - statsmodels==0.15.0
