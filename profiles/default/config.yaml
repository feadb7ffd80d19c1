# Snakemake applies this to every run. See docs/rerunning.md.
rerun-triggers: [mtime]  # the Snakefile decides by content, and marks outdated jobs' inputs as new
rerun-incomplete: true
nolock: true             # the Snakefile takes a lock that ends with its process
