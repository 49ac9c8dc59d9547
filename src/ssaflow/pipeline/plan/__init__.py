"""What a config asks for, as files and jobs. Imports little, since every Snakemake job repeats it."""
