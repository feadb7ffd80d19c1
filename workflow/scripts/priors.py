from ssdp.pipeline.job import run
from ssdp.pipeline.priors import priors

run(priors, snakemake)
