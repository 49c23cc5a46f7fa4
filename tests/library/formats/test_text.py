import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.text import decode, read_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@given(
    st.text(st.characters(categories=("L", "N", "P", "Zs")), max_size=20),
    st.sampled_from(UNICODE),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_unicode_comes_back_whatever_the_line_ends(text, encoding, end):
    lines = ["file,speaker,tune", text, ""]
    assert decode(end.join(lines).encode(encoding), "x") == "\n".join(lines)


def test_a_code_page_is_guessed_aloud_or_taken_from_the_setting():
    warnings = []
    assert decode("café olé".encode("latin-1"), "x", warn=warnings.append) == "café olé"
    assert "input.encoding" in warnings.pop()
    assert decode("řeč".encode("cp1250"), "x", encoding="cp1250", warn=warnings.append) == "řeč"
    assert decode("řeč".encode(), "x", encoding="cp1250") == "řeč"
    assert not warnings


def test_cyrillic_is_not_read_as_western():
    text = "Сегодня хорошая погода, и мы пойдём гулять в парк после обеда."
    assert decode(text.encode("cp1251"), "x") == text


def test_one_stray_byte_does_not_spoil_utf8():
    warnings = []
    assert decode("Zoë\nâgé ".encode() + b"\xe9", "x", warn=warnings.append) == "Zoë\nâgé é"
    assert warnings[0].startswith("line 2")


def test_refusals_name_the_file(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(InputError, match=r"a\.txt: cannot be opened"):
        read_text(path)
    path.write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 250)))
    with pytest.raises(InputError, match="not a text file"):
        read_text(path)
    with pytest.raises(InputError, match="over the limit"):
        read_text(path, limit=10)
