import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kb.errors import Invalid
from loaders.base import Source
from loaders.decoding import decode, decode_lines
from tests.support import REFERENCE, needs_reference

TEXT = "name,label\nBE1,Első hiba – ошибка 😀\n"
PHRASES = {
    "cp1250": [
        "Repülőtéri irányító hibája",
        "Első",
        "Műszaki hiba",
        "Árvíztűrő tükörfúrógép",
        "EMBERI TÉNYEZŐ",
        "Błąd pilota",
        "Słaba widoczność",
        "Załoga nie słyszy ostrzeżenia",
        "Chyba řidiče",
        "Selhání čerpadla",
        "Nepříznivé počasí",
        "Zlyhanie ľudí",
        "Pogreška vozača",
        "Defecţiune tehnică",
    ],
    "cp1251": ["влажность", "Ошибка пилота", "ОТКАЗ", "Отказ GPS и ILS № 5", "Помилка екіпажу"],
    "cp1252": [
        "Défaillance du système",
        "Barrière fermée",
        "Arrêt de sûreté",
        "Coût à prévoir",
        "Störung der Tür, groß",
        "Señal dañada",
        "Colisão de aviões",
        "Velocità più alta",
        "Fejl på køretøj",
        "Växelfel på spår",
        "20 °C – 5 µm",
        "5 m³ for £20",
        "the pilot’s error",
    ],
}


def read(data, encoding=None):
    return decode(Source("f.csv", data), encoding)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_needs_no_option_and_no_warning(codec, end, mark):
    data = (mark + TEXT.replace("\n", end)).encode(codec)
    assert read(data) == (TEXT, [])
    assert "".join(decode_lines(io.BytesIO(data), "f.csv")[0]) == TEXT


@pytest.mark.parametrize(("codec", "phrase"), [(c, p) for c in PHRASES for p in PHRASES[c]])
def test_a_code_page_is_told_from_one_phrase_with_a_warning(codec, phrase):
    text, (warning,) = read(f"name,label\nBE1,{phrase}\n".encode(codec))
    assert text == f"name,label\nBE1,{phrase}\n"
    assert warning.warning
    assert warning.line == 2
    assert "--encoding" in warning.message


def test_a_tie_is_refused_with_both_readings_and_the_option_settles_it():
    data = "lunedì".encode("cp1252")
    with pytest.raises(Invalid, match=r"lunedì.*lunedě.*--encoding"):
        read(data)
    assert read(data, "Windows-1252") == ("lunedì", [])


@pytest.mark.parametrize(
    ("codec", "phrase"), [("gbk", "飞行员操作错误"), ("cp932", "パイロットの操作ミス")]
)
def test_other_encodings_are_refused_until_named(codec, phrase):
    with pytest.raises(Invalid, match="--encoding"):
        read(phrase.encode(codec))
    assert read(phrase.encode(codec), codec) == (phrase, [])


def test_a_stray_byte_in_utf8_is_refused_with_its_line():
    with pytest.raises(Invalid, match=r"line 2.*another encoding"):
        read("hibája és\n".encode() + b"caf\xe9\n")


@pytest.mark.parametrize(
    ("declared", "codec"), [("ISO-8859-2", "iso-8859-2"), ("UTF-16", "utf-8"), ("utf-8", "utf-16")]
)
def test_xml_declarations(declared, codec):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>Słaba widoczność</a>'
    assert read(text.encode(codec)) == (text, [])


def test_a_mark_outranks_the_option_and_unmarked_utf8_is_doubted():
    assert read("ő".encode("utf-8-sig"), "cp1250") == ("ő", [])
    assert "looks like UTF-8" in read("é".encode(), "cp1250")[1][0].message


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13", "unicode_escape", "a\0b"])
def test_only_character_sets_are_encodings(name):
    with pytest.raises(Invalid, match="not a known encoding"):
        read(b"abc", name)


def test_a_stream_finds_legacy_text_far_from_its_start():
    text = "0.5,0.25\n" * 300_000 + "1,Első\n"
    lines, (warning,) = decode_lines(io.BytesIO(text.encode("cp1250")), "f.csv")
    assert "".join(lines) == text
    assert "windows-1250" in warning.message


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.binary(max_size=40))
def test_any_bytes_are_read_or_refused(data):
    try:
        assert "\r" not in read(data)[0]
    except Invalid as error:
        assert "--encoding" in str(error)  # noqa: PT017


@needs_reference
def test_a_real_windows_1251_file():
    assert "'влажность'" in read((REFERENCE / "fis" / "cp1251_no_rules.fis").read_bytes())[0]
