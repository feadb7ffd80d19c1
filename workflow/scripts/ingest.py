from ssdp.pipeline.ingest import ingest
from ssdp.pipeline.job import run

run(ingest, snakemake)
