"""Tells Windows-1250, -1251 and -1252 apart by the spelling of the words that each would give.

Statistical detectors need paragraphs, and a table may hold one accented word. So each reading is
charged for what its best-fitting language would not write, and the cheapest wins. A tie between
readings that differ is refused.
"""

import re
from itertools import islice

from kb.errors import Invalid, Problem
from loaders.base import Source

# The letters beyond ASCII of each language that a code page serves.
_ALPHABETS = {
    "windows-1252": (
        "äöüß",  # German
        "àâçèéêëîïôùûüœ",  # French
        "áéíñóúü",  # Spanish
        "àáâãçéêíóôõú",  # Portuguese
        "àèéìòù",  # Italian
        "åæéø",  # Danish, Norwegian
        "åäéö",  # Swedish, Finnish
    ),
    "windows-1250": (
        "äöüß",  # German
        "áéíóöőúüű",  # Hungarian
        "ąćęłńóśźż",  # Polish
        "áčďéěíňóřšťúůýž",  # Czech
        "áäčďéíľňóôšťúýž",  # Slovak
        "čćđšž",  # Croatian, Slovene
        "ăâîşţ",  # Romanian
    ),
    "windows-1251": (
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюя",  # Russian, Bulgarian
        "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя",  # Ukrainian
        "абвгдђежзијклљмнњопрстћуфхцчџш",  # Serbian
    ),
}
_VOWEL = "[aeiouyáéíóúýěůąę]"
# Where the letters that share a byte with another language's letter can stand.
_USUAL = {
    letter: re.compile(pattern)
    for letter, pattern in {
        "à": r"à(?=s?\b)",
        "ã": r"ã(?=[oe])|(?<=[hm])ã\b",
        "ă": r"(?<=\w)ă(?![oe])",
        "æ": r"(?<![aeiouyœ])æ(?![aiou])",
        "ć": rf"(?<={_VOWEL})ć|(?<=[śźćšp])ć|ć(?=[aeiuw])",
        "è": r"(?<=[^\Waeo])è(?=[^\Waeiouk]{1,2}e|s\b)|(?<![aeiu])è\b",
        "č": rf"\bč(?=\w)|č(?={_VOWEL})|(?<=[aeiouyáéíúěrn])č(?![cdgmrs])",
        "ê": r"ê(?=[clmnpqstv]|\b)",
        "ę": r"(?<=\w)ę(?![aeimnouvy])",
        "ì": r"ì\b",
        "ě": r"(?<=[bdfmnptv])ě",
        "ñ": rf"(?<=\w)ñ(?={_VOWEL})",
        "ń": rf"(?<=\w)ń(?!{_VOWEL})",
        "ò": r"ò\b",
        "ň": rf"(?<={_VOWEL})ň|ň(?={_VOWEL})",
        "õ": r"õ(?=e[sm]?\b)",
        "ő": r"ő(?!es\b)",
        "ø": r"(?<![aeiouy])ø(?![aeiouáéíù])",
        "ř": rf"(?<={_VOWEL})ř|ř(?={_VOWEL})",
        "ù": r"(?<=[oi])ù\b",
        "ů": r"(?<=[^\Waeiou])ů",
        "û": r"(?<=[oa])û|(?<=[sm])û(?=r(e|s|\b))|(?<=br)û|(?<=\bd)û\b",
        "ű": r"(?<![oa])ű",
        "œ": r"œ(?=[ui])",
        "ś": r"ś(?![aeiouy])",
        "ł": r"(?<!\b[cdk]m)(?<!\bm)(?<=\w)ł|ł(?=\w)",
        "ą": r"(?<=\w)ą",
        "ż": r"(?<=\w)ż|ż(?=\w)",
        "ş": r"(?<=\w)(?<!\bn)ş|ş(?=\w)",
    }.items()
}
_PUNCTUATION = set("\u00a0\u00ad–—‘’‚“”„…«»°µ×€")
_AT_WORD_EDGE = set("•·±§©®™£¥¹²³¼½¾ºª№÷¿¡‰")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{1,60}")
_IMPLAUSIBLE = 0.6  # cost per character beyond ASCII


def guess(source: Source) -> tuple[str, list[Problem]]:
    """The code page, and a warning that shows what it gives."""
    found = dict.fromkeys(_WORD.findall(source.data))
    words = list(islice((word for word in found if not word.isascii()), 2000))
    readings = {page: [word.decode(page, "replace") for word in words] for page in _ALPHABETS}
    costs = {page: _cost(readings[page], _ALPHABETS[page]) for page in _ALPHABETS}
    best, *others = sorted(costs, key=costs.__getitem__)

    def at(index: int, message: str, warning: bool = False) -> Problem:
        line = source.data.count(b"\n", 0, source.data.find(words[index])) + 1
        return Problem(message, file=source.name, line=line, warning=warning)

    size = sum(byte > 127 for word in words for byte in word)
    if costs[best] > _IMPLAUSIBLE * size + 1:
        message = "The text is not UTF-8, nor Windows-1250, -1251 or -1252."
        raise Invalid(at(0, f"{message} Name its encoding with --encoding{_hint(source.data)}."))
    rival = next(page for page in others if readings[page] != readings[best] or page == others[-1])
    differing = [i for i, word in enumerate(readings[best]) if word != readings[rival][i]]
    shown = differing[0] if differing else 0
    if differing and costs[rival] == costs[best]:
        message = (
            f"The file does not say its encoding, and {readings[best][shown]!r} ({best}) is as "
            f"likely as {readings[rival][shown]!r} ({rival}). Choose with --encoding."
        )
        raise Invalid(at(shown, message))
    message = (
        f"The file is not UTF-8, and was read as {best}, which gives {readings[best][shown]!r}. "
        "If that is wrong, name the encoding with --encoding."
    )
    return best, [at(shown, message, warning=True)]


def _cost(words: list[str], alphabets: tuple[str, ...]) -> float:
    cost = 0.0
    letters: list[str] = []
    for word in words:
        lower = word.lower()
        if re.search("[a-z][а-џ]|[а-џ][a-z]", lower):
            cost += 3
        if re.search("[ß-öø-ž]{4}", lower):
            cost += len(word) / 2
        if re.search("[Ё-Я]{2}[а-ґ]{2}", word):  # how Chinese and Korean bytes come out
            cost += 3
        for i, char in enumerate(word):
            if char.isascii() or char in _PUNCTUATION:
                continue
            if char in _AT_WORD_EDGE:
                cost += 3 if word[i - 1 : i].isalpha() and word[i + 1 : i + 2].isalpha() else 0.25
            elif not char.isalpha():
                cost += 4
            else:
                letters.append(lower[i])
                cost += 4 * (char.isupper() and word[i - 1 : i].islower())
                usual = _USUAL.get(lower[i])
                cost += 0.75 * (usual is not None and not usual.match(lower, i))
                # A lone accented letter is far likelier than one Cyrillic letter in a whole file.
                cost += 0.5 * (len(words) == len(word) == 1 and char >= "Ѐ")
    known = "".join(alphabets)
    cost += sum(letter not in known for letter in letters)
    return cost + min(sum(letter not in alphabet for letter in letters) for alphabet in alphabets)


def _hint(data: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in data[: 2**18].splitlines() if not line.isascii())
    # A few words are too little to go by.
    match = from_bytes(lines).best() if sum(byte > 127 for byte in lines) > 100 else None
    return f" (it may be {match.encoding})" if match else ", such as gbk, cp932 or iso-8859-2"
