"""Writing a file whole or not at all."""

import pytest

from cold.runtime.files import atomic_write


@pytest.mark.parametrize("name", ["missing/page.html", "file/page.html", "folder"])
def test_an_error_names_the_file_and_not_its_draft(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match=name) as raised, atomic_write(tmp_path / name) as file:
        file.write(b"text")
    assert ".cold-" not in str(raised.value)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder"]
