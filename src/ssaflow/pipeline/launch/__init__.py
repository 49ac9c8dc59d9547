"""Starting Snakemake, and telling the user how it goes. The only part of the package that knows Snakemake."""
