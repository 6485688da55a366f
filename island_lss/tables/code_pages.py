# ruff: noqa: RUF001, E501
"""Which legacy code page some bytes are in, where they settle it.

A table holds only a few names, far less than general detectors need. So each code page is scored
by how likely its reading is as words of a language that uses it, and must win by a wide margin.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

_MARGIN = math.log(100)
_ABSURD = math.log(1e-7)
_ASCII = math.log(1 / 20)
_SENSE = math.log(1e-3)  # a reading whose other bytes are less likely than this is none

_WESTERN = "àâæçéèêëîïôœùûü äöüß áéíñóúü àáâãçéêíóôõú àèéìòù åäöé æøåé éëïö àçèéíïòóúü šž"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž áéíóöőúüű ăâîşţ čćđšž äöüß"
_VOWEL = "aeiouyáéíóú"
# Where a letter never stands. These tell Western words from Eastern ones in the same bytes.
_MISPLACED = re.compile(
    rf"è[{_VOWEL}k]|[aeoy]è|ñ(?![{_VOWEL}])|(?<![{_VOWEL}])ñ|[aeiou][øæ]|ø[aeiouí].|[iy]æ|æ$"
    rf"|ê[bdgkz]|ã[^eos]|[ìòù].|õ(?!e)|^[ğąęńůě]|ń[{_VOWEL}]|[ąęůě][{_VOWEL}]|őe|œ[^uilb]|[aeu]ò|^.[łş]$"
)
_SIGNS = "€£¥°®™©–—‘’“”„«»…×µ½¼§·•№ºª\xa0，。、（）：・　"
_GLUED = re.compile(
    r"[^\W\d_][£¥©«„“”§•µ½¼°ºª][^\W\d_]|[£¥©§½¼ºª][^\W\d_]{2}|[^\W\d_][£¥«„§µ]|[a-z]{2}[ºª]"
)
_WORD = re.compile(r"(?:[^\W\d_²³¹¼-¾µºª]|[\u0e31-\u0e4e])+|[^\0-\x7f]")

# The commonest characters in the names of goods and firms.
_CHINESE = (
    "的一是不有大中人上为国和地到以时要出会可也对生能子那得于下自之年发后作里用道行所家种事成方多经法"
    "学同现当动面起定天分进好小部其主理心本前开实日机力公工明长三关点业外两高间手文新司限市厂商贸易品"
    "产供应电器材料科技东南西北京海广州深圳江山华达金银铜铁钢木水火油米茶叶红绿白黑蓝黄花果菜肉鱼蛋奶"
    "糖盐酒咖啡豆粉纸箱包装袋瓶盒板管线丝螺母钉栓轴承轮车塑胶布棉衣鞋床桌椅灯具设备配件零化药食饮集团"
    "股份责任制造建筑农龙宝安永兴盛通顺丰利源光阳春苏杭宁津庆福德恒泰信隆号型色甲乙丙月周季价格数量单"
)
_KOREAN = (
    "이다는의에가을하고지한기서로사리자도대정시인수아어일부상전주스제나구보해장라소성공원국화동경마유우"
    "비조신미산업회식품트오용세중연무문물계개터치드재선진영금강남방학위관교모프크행차녹홍커피김삼현우유"
    "과실쌀콩밀루설탕간류포박철판볼너통천울북광양평농협급체역매점월분년호형색백흑청음료생건축목종태림온"
)


def _latin(alphabets: str, word: str) -> float:
    lower = word.replace("İ", "i").lower()
    accented = [letter for letter in lower if not letter.isascii()]
    fits = any(set(accented) <= set(alphabet) for alphabet in alphabets.split())
    bare = len(accented) == len(word) and lower not in ("à", "è", "é")
    sound = fits and not bare and _cased(word) and not _MISPLACED.search(lower)
    score = math.log(1 / 12) * len(accented) + _ASCII * (len(word) - len(accented))
    return score + (0 if sound else _ABSURD * len(accented))


def _alphabet(by_frequency: str, never: str, word: str) -> float:
    ranks = [by_frequency.find(letter) for letter in word.lower()]
    score = sum(math.log(0.1 * 0.9**rank) if rank >= 0 else _ABSURD for rank in ranks)
    if not _cased(word) or re.search(never, word):
        return score + _ABSURD
    return score + (math.log(0.2) if word.isupper() else 0)


def _characters(encoding: str, usual: tuple[int, int], count: int, common: str, word: str) -> float:
    """`usual` is the range of codes that the standard sets aside for everyday characters.

    About `count` of those are in use.
    """
    if max(word) <= "ɏ":  # GBK has some accented letters
        return _latin(_WESTERN, word)
    score = _ABSURD if re.search("[a-z][^\0-\x7f][a-z]|[a-z]{2}[^\0-\x7f]$", word) else 0.0
    for letter in word:
        code = letter.encode(encoding, errors="replace")
        everyday = usual[0] <= int.from_bytes(code) <= usual[1]
        if letter.isascii():
            score += _ASCII
        elif letter in common:
            score += math.log(0.6 / len(common))
        elif encoding == "cp932" and "ぁ" <= letter <= "ー":
            score += math.log(1 / 250)
        elif everyday and (code[-1] > 0xA0 or encoding in ("cp932", "cp950")):
            score += math.log(0.4 / count)
        else:
            second_level = len(code) == 2 and int.from_bytes(code) > usual[1] and code[-1] > 0xA0
            score += math.log(1e-5) if second_level and encoding != "cp949" else _ABSURD
    return score


def _cased(word: str) -> bool:
    """Whether no capital with an accent follows a small letter, nor a small one two capitals."""
    word = word.replace("ß", "")
    if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
        return False
    return not (word[:2].isupper() and not word[1:2].isascii() and not word.isupper())


_CYRILLIC = partial(_alphabet, "оаеинтрслвкмпдуяыгзбйчьіхжшцюфэщёїєъґ", "^[ъыьЪЫЬ]|[аеиоу][ыь]")
# Each code page, how common it is beside the others, and its words' log-likelihood.
_PAGES: dict[str, tuple[float, Callable[[str], float]]] = {
    "cp1252": (150, partial(_latin, _WESTERN)),
    "cp1250": (1, partial(_latin, _CENTRAL)),
    "cp1254": (1, partial(_latin, "çğıöşüâ")),
    "cp1257": (0.3, partial(_latin, "ąčęėįšųūž āčēģīķļņšūž äöõüšž")),
    "cp850": (0.3, partial(_latin, _WESTERN)),
    "mac_roman": (0.3, partial(_latin, _WESTERN)),
    "cp1251": (3, _CYRILLIC),
    "cp866": (0.1, _CYRILLIC),
    "koi8_r": (0.1, _CYRILLIC),
    "cp1253": (1, partial(_alphabet, "αοιτενρκσπμλυηςάίόέήγδωύχθφώβξζψϊ", "ς.|σ$|^[Α-Ω]?[α-ω]{3,}$(?<=....)")),
    "cp1255": (0.3, partial(_alphabet, "יוהלרמתאבשנקםעדחפכסגטןצזךףץ", "[ךםןףץ].|.[כמנצ]$")),
    "cp1256": (1, partial(_alphabet, "اليمرونتبةدعسكهقفحجشصأطزخإىضغثذئءظآؤپچگکی", "ة.")),
    "cp874": (0.3, partial(_alphabet, "านรอกเ่ง้มัยลิวดทสตีะปบคหแพขจใไชำู์ุื็โผศถึซษธณภฟญฝฉ๊ฐ", "^[ะ-ู็-์]|[เ-ไ]$")),
    "gb18030": (3, partial(_characters, "gb18030", (0xB0A1, 0xD7F9), 3755, _CHINESE)),
    "cp950": (1, partial(_characters, "cp950", (0xA440, 0xC67E), 3755, "")),
    "cp932": (1, partial(_characters, "cp932", (0x889F, 0x9872), 2965, "")),
    "cp949": (1, partial(_characters, "cp949", (0xB0A1, 0xC8FE), 2350, _KOREAN)),
}  # fmt: skip


@cache
def likely_code_pages(sample: bytes) -> list[str]:
    """The code pages that make sense of a `telling_words` sample, best first. One settles it."""
    scores: dict[str, tuple[float, str]] = {}  # by the text, on which several may agree
    for encoding, (prior, likelihood) in _PAGES.items():
        with suppress(UnicodeDecodeError):
            text = sample.decode(encoding)
            score = math.log(prior) + _score(text, likelihood)
            scores[text] = max(scores.get(text, (score, encoding)), (score, encoding))
    ranked = sorted(scores.values(), reverse=True)
    floor = sum(_ASCII if byte < 128 else _SENSE for byte in sample.replace(b" ", b"")) + _SENSE
    if not ranked or ranked[0][0] < floor:
        return []
    return [encoding for score, encoding in ranked if score > ranked[0][0] - _MARGIN]


def telling_words(data: bytes) -> bytes:
    """The distinct words that are not ASCII."""
    words = dict.fromkeys(re.findall(rb"[@-~\x80-\xff]+", data))
    return b" ".join([word for word in words if not word.isascii() and len(word) < 500][:500])


def _score(text: str, likelihood: Callable[[str], float]) -> float:
    score = _ABSURD * len(_GLUED.findall(text))
    for word in _WORD.findall(re.sub(r"\b([cdkm]?m|ft|in)[²³]", r"\1°", text)):
        if word.isascii():
            score += _ASCII * len(word)
        elif word in _SIGNS:
            score += math.log(1 / 30)
        else:
            score += likelihood(unicodedata.normalize("NFC", word))
    return score
