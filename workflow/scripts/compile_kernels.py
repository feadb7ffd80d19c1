from ssdp.pipeline.job import run
from ssdp.pipeline.kernels import compile_kernels

run(compile_kernels, snakemake)
