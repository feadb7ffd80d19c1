import errno
import hashlib
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ssdp.errors import StudyError
from ssdp.records.download import fetch, file_hash
from ssdp.study.record_spec import RecordSpec

BODY = b"date,inflow\n2001-01,5\n"
SHA = hashlib.sha256(BODY).hexdigest()
KEY = "records.inflows"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/absent.csv":
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write(BODY[:9] if self.path == "/cut.csv" else BODY)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("SSDP_DATA_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


@pytest.fixture
def local_mirror(server, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("mirror")
    (folder / "absent.csv").write_bytes(BODY)
    monkeypatch.setenv("SSDP_DATA_MIRROR", str(folder))
    return folder


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_download_lands_under_data_raw(server, tmp_path):
    path = fetch(RecordSpec(url=f"{server}/a%20b.csv", sha256=SHA), tmp_path, KEY)
    assert files(tmp_path) == [path] == [tmp_path / "data/raw/a b.csv"]
    assert file_hash(path) == SHA


@pytest.mark.parametrize(
    ("name", "sha", "cause"),
    [("absent.csv", SHA, "404"), ("cut.csv", SHA, "cut short"), ("a.csv", "0" * 64, SHA)],
)
def test_failed_download_leaves_no_file(server, tmp_path, name, sha, cause):
    with pytest.raises(StudyError, match=cause):
        fetch(RecordSpec(url=f"{server}/{name}", sha256=sha), tmp_path, KEY)
    assert files(tmp_path) == []


@pytest.mark.parametrize("path", [None, "data/raw/renamed.csv"])
def test_mirror_comes_before_the_url(server, local_mirror, tmp_path, path):
    spec = RecordSpec(url=f"{server}/absent.csv", sha256=SHA, path=path)
    assert fetch(spec, tmp_path, KEY).read_bytes() == BODY


def test_mirror_is_checked(server, local_mirror, tmp_path):
    (local_mirror / "a.csv").write_text("another version")
    with pytest.raises(StudyError, match=r"a\.csv in SSDP_DATA_MIRROR has sha256"):
        fetch(RecordSpec(url=f"{server}/a.csv", sha256=SHA), tmp_path, KEY)
    assert files(tmp_path) == []


def test_full_disk_leaves_no_file(server, local_mirror, tmp_path, monkeypatch):
    def fill(source, target):
        target.write_bytes(BODY[:5])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", fill)
    with pytest.raises(StudyError, match="No space left"):
        fetch(RecordSpec(url=f"{server}/absent.csv", sha256=SHA), tmp_path, KEY)
    assert files(tmp_path) == []


@pytest.mark.parametrize("has_url", [False, True])
def test_changed_record_is_refused_and_left_alone(server, tmp_path, has_url):
    (tmp_path / "a.csv").write_text("edited")
    spec = RecordSpec(path="a.csv", sha256=SHA, url=f"{server}/a.csv" if has_url else None)
    with pytest.raises(StudyError, match=r"^a\.csv: .*records\.inflows\.sha256"):
        fetch(spec, tmp_path, KEY)
    assert (tmp_path / "a.csv").read_text() == "edited"


def test_absent_path_is_named(tmp_path):
    with pytest.raises(StudyError, match=r"`records\.inflows`: a\.csv does not exist"):
        fetch(RecordSpec(path="a.csv"), tmp_path, KEY)


def test_import_is_light():
    code = "import sys, ssdp.records.download; assert not {'pandas', 'pooch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
