from ssdp.pipeline.ingest import ingest_days
from ssdp.pipeline.job import run

run(ingest_days, snakemake)
