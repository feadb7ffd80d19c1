import resource

import netCDF4
import numpy as np
import pytest
import xarray as xr

from ssdp import jit
from ssdp.errors import StudyError
from ssdp.netcdf import read_result, write_result

NOISE = xr.Dataset({"x": ("n", np.random.default_rng(0).random(50_000))})


def test_a_newer_format_is_refused(tmp_path):
    write_result(NOISE, tmp_path / "a.nc", "Noise", {}, {})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file.format_version += 1
    with pytest.raises(StudyError, match=r"has format 2.*Upgrade"):
        read_result(tmp_path / "a.nc")


def test_a_write_that_runs_out_of_room_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "a.nc").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(StudyError, match="Free some space"):
            write_result(NOISE, tmp_path / "a.nc", "Noise", {}, {})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_kernels_are_kept_in_the_temporary_folder_when_home_is_read_only(tmp_path, monkeypatch):
    monkeypatch.delenv("SSDP_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null/cache")
    monkeypatch.setenv("HOME", "/dev/null")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert jit.cache_folder.__wrapped__().parent == tmp_path
