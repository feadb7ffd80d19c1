import sys

from support import ROOT

sys.path.append(str(ROOT))  # the benchmarks are not installed with the package
