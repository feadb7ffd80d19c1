from ssdp.pipeline.job import run
from ssdp.pipeline.transitions import transitions

run(transitions, snakemake)
