import os

import pytest

from isac_ros.common.textfile import read_text
from isac_ros.errors import InputError

TEXT = "name: Straße\nseed: 1\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(tmp_path, mark, end, encoding):
    (tmp_path / "a").write_bytes((mark + TEXT.replace("\n", end)).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)) * 3, "binary"),
        (b"PK\x03\x04\x14\x00", "workbook"),
        (TEXT.encode("utf-16")[:-1], "UTF-16 that is damaged"),
        (b"a" * 2001, "the limit is"),
    ],
    ids=["binary", "workbook", "cut", "large"],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", max_bytes=2000)


def test_a_legacy_code_page_is_read(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    assert read_text(tmp_path / "a") == TEXT


def test_only_regular_files_are_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("", "folder"), ("absent", "no such file"), ("pipe", "is a pipe")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
