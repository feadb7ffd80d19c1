"""The stages as Snakemake runs them: settings and files in, files out."""
