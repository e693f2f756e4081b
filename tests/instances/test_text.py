import io

import pytest

from instances.errors import InputError, InputWarning
from instances.names import printable, quoted
from instances.text import decode, lines_of, parse_json, read_text

NAMES = {
    "cp1252": ["Zürich,Köln", "São Paulo,Málaga", "Århus,Tromsø", "Besançon,Nîmes", "Genève,Orléans", "Ávila,Å"],
    "cp1250": ["Łódź,Gdańsk", "Plzeň,Děčín", "Wrocław,Kraków"],
    "cp1251": ["Москва,Тверь", "Київ,Львів"],
    "cp1253": ["Αθήνα,Πάτρα"],
    "cp1254": ["İzmir,Eskişehir"],
    "cp936": ["北京,深圳"],
    "cp949": ["서울,부산"],
    "cp932": ["東京,さいたま"],
}


@pytest.mark.parametrize(("page", "names"), [(page, names) for page in NAMES for names in NAMES[page]])
def test_a_code_page_is_guessed_and_named(page, names):
    text = f"from,to,demand\n{names},3\n"
    with pytest.warns(InputWarning, match=f"^a.csv: not UTF-8, so it was read as {page}"):
        assert decode(text.encode(page), "a.csv") == text
    assert decode(text.encode(page), "a.csv", page) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_json_in_any_unicode(encoding):
    assert parse_json(read_text(io.BytesIO('{"a":\r\n["é[[", 1]}'.encode(encoding)))) == {"a": ["é[[", 1]}


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("a\né\nü".encode()[:-1], None, "line 3: the text is not valid utf-8"),
        ("a\nb".encode("utf-16")[:-1], None, "line 2: the text is not valid utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        ("é\nü\n".encode() + b"\xe9a", None, "line 3: the text is not valid utf-8"),
        (b"a", "klingon", "unknown encoding 'klingon'"),
        (b"a", "zlib", "unknown encoding 'zlib'"),
    ],
)
def test_undecodable(data, encoding, message):
    with pytest.raises(InputError, match=f"^a.csv: .*{message}"):
        decode(data, "a.csv", encoding)


def test_json_nesting_is_limited_but_not_by_brackets_in_strings():
    assert parse_json("[" * 32 + '"\\"[[["' + "]" * 32)
    with pytest.raises(InputError, match="nested deeper than the limit of 32"):
        parse_json("[" * 33 + "]" * 33)


def test_lines_keep_their_numbers():
    assert list(lines_of("\n a\n\n \t\nb\nc")) == [(2, " a"), (5, "b"), (6, "c")]
    assert list(lines_of("a\n\n" * 50_000)) == [(number, "a") for number in range(1, 100_000, 2)]


def test_names_cannot_steer_a_terminal():
    assert printable("a\x1b[2J\n\u202e\x9b") == "a\\x1b[2J\\n\\u202e\\x9b"
    assert printable("São\xa0Paulo 東京") == "São\xa0Paulo 東京"
    assert len(quoted("a" * 999)) < 50 > len(quoted(10**9999))
