from ssdp.pipeline.job import run
from ssdp.pipeline.validate import validate

run(validate, snakemake)
