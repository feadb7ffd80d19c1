from ssdp.pipeline.job import run
from ssdp.pipeline.report import report

run(report, snakemake)
