"""A user's mistake, through `ssdp run`."""

from support import ssdp, write_study


def refusal(folder):
    done = ssdp("run", folder, check=False)
    assert done.returncode != 0
    assert "Traceback" not in done.stdout
    return done.stdout


def test_a_bad_cell_is_named_and_the_record_is_left_alone(tmp_path):
    record = write_study(tmp_path) / "data/raw/inflow.csv"
    lines = record.read_text().splitlines()
    lines[14] = "2002-02,oops"
    record.write_text(text := "\n".join(lines))
    output = refusal(tmp_path)
    assert "error: data/raw/inflow.csv, row 15" in output
    assert "oops" in output
    assert record.read_text() == text


def test_a_folder_without_a_study(tmp_path):
    assert "ssdp init" in refusal(tmp_path)
