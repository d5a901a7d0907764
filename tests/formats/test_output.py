from pathlib import Path

import pytest

from rpgt import RpgtError
from rpgt.formats.output import write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = write_atomically(tmp_path / "out.svg", b"old")
    write = Path.write_bytes

    def disk_fills(path, data):
        write(path, data[:1])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_fills)
    with pytest.raises(RpgtError, match="No space left"):
        write_atomically(target, b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out.svg", b"old")]


def test_a_missing_folder_is_named_as_the_cause(tmp_path):
    with pytest.raises(RpgtError, match="make its folder"):
        write_atomically(tmp_path / "no" / "out.svg", b"")
