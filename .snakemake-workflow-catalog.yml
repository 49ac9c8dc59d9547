usage:
  mandatory-flags:
    desc: >-
      Without `--configfile`, the offline demo runs. To deploy the workflow as a module, or to list an OpenNeuro
      dataset, first install this repository beside Snakemake (`pip install .` in a checkout).
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
