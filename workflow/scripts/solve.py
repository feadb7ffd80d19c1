from ssdp.pipeline.job import run
from ssdp.pipeline.solve import solve

run(solve, snakemake)
