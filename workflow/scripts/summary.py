from ssdp.pipeline.job import run
from ssdp.pipeline.summary import summary

run(summary, snakemake)
