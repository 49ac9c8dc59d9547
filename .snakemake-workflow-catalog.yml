usage:
  mandatory-flags:
    desc: >-
      The Snakefile reads the config with the ssaflow package, so install this repository beside Snakemake first
      (`pip install .` in a checkout). Without `--configfile`, the offline demo runs.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
