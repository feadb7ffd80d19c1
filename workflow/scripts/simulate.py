from ssdp.pipeline.job import run
from ssdp.pipeline.simulate import simulate

run(simulate, snakemake)
