import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.aligner.graph import build_graph
from trochee.errors import InputError
from trochee.pronunciation.espeak import voices
from trochee.pronunciation.files import read_dictionary, read_letter_table
from trochee.pronunciation.language import is_english, is_foreign, likely_language
from trochee.pronunciation.letters import read_letters, usual_onsets
from trochee.pronunciation.lexicon import Lexicon
from trochee.pronunciation.segments import ipa_sound
from trochee.structure.phones import PhoneSet


def said(lexicon, text):
    words = (Lexicon(lexicon) if isinstance(lexicon, str) else lexicon).script(text).words()
    return [(word.label, " ".join(s.label + s.tone for s in word.segments)) for word in words]


def test_a_function_word_loses_its_stress_in_a_sentence():
    assert said("de", "Das ist schön!") == [
        ("Das", "d a s"),
        ("ist", "ɪ s t"),
        ("schön", "ʃ ˈøː n"),
    ]


def test_a_preposition_is_not_read_as_the_name_of_its_letter():
    assert said("ru", "в сад")[0] == ("в", "f")


def test_each_character_is_a_word_and_is_read_by_its_neighbours():
    assert said("cmn", "银行，行走。") == [
        ("银", "j i35 n"),
        ("行", "χ ɑ35 ŋ"),
        ("行", "ɕ i35 ŋ"),
        ("走", "ts ou214"),
    ]


@pytest.mark.parametrize("pinyin", ["zhong1guo2", "Zhōngguó"])
def test_pinyin_gives_the_phones_of_its_characters(pinyin):
    assert said("cmn", pinyin)[0][1] == " ".join(phones for _, phones in said("cmn", "中国"))


def test_pinyin_without_tones_is_not_read_as_english():
    assert said("cmn", "ni hao") == [("ni", "n i"), ("hao", "χ ɑu")]
    assert said("cmn", "hao3 ma")[1][1].startswith("m ɑ")


def test_a_sign_in_the_table_is_a_letter():
    lexicon = Lexicon("letters", letters={"'": ("ʔ",), "!": ("ǃ",), "7": ("ʔ",), "@": ("ə",)})
    assert said(lexicon, "’ama !a, 7i' @") == [
        ("’ama", "ʔ a m a"),
        ("!a", "ǃ a"),
        ("7i'", "ʔ i ʔ"),
        ("@", "ə"),
    ]


def test_numbers_and_borrowed_words_are_read_and_another_script_is_not():
    words = dict(said("de", "25 Teams [lacht] in 日 und Москва"))
    assert words["25"].startswith("f ˈʏ n f") and words["Teams"] == "t ˈiː m z"
    assert words["日"] == words["Москва"] == "" and "lacht" not in words


def test_every_voice_gives_known_phones():
    for code in {voice: code for code, voice in voices().items()}.values():
        for word in Lexicon(code).script("12 mama 7").words():
            assert all(ipa_sound(s.label).kind != "unknown" for s in word.segments), code


@pytest.mark.parametrize(
    ("word", "phones"),
    [
        ("ámitúúngá", "aH m i t uːH ŋ aH"),
        ("láapyerá", "l aːH0 p j e r aH"),
        ("attihaˀ", "a tː i h a ʔ"),
        ("khɔmbhɔ", "kʰ ɔ m bʰ ɔ"),
        ("ọ̀rọ̀", "ɔL r ɔL"),
        ("ǹkan", "n̩L k a n"),
        ("ma55ma²¹", "m a55 m a21"),
        ("taˈta:", "t a t ˈaː"),
        ("мыт", "m ɨ t"),
    ],
)
def test_letters_are_read_as_phones_with_their_tones_apart(word, phones):
    assert " ".join(s.label + s.tone for s in read_letters(word, {})) == phones


def test_a_table_overrides_letters_and_may_claim_an_accent(tmp_path):
    (tmp_path / "t.csv").write_text("letters,ipa\nj,dʒ\nai,ai\né,e\nx,k s\nh,\n", "utf-8")
    table = read_letter_table(tmp_path / "t.csv")
    assert [s.label + s.tone for s in read_letters("Jáixésh", table)] == [
        "dʒ",
        "aiH",
        "k",
        "s",
        "e",
        "s",
    ]


def test_a_short_vowel_may_be_elided_before_a_vowel():
    slots = Lexicon("letters").script("tsina aa ebaa ibo ba").slots
    assert [[len(word.segments) for word in slot[0][0]] for slot in slots] == [
        [4, 3],
        [1],
        [3],
        [3],
        [2],
    ]


def test_an_onset_must_begin_several_words():
    words = Lexicon("letters").script("mba mbo kta kta amba").words()
    assert usual_onsets(words) == ("m b",)


def test_a_dictionary_overrides_the_rules_and_parts_its_words_by_character(tmp_path):
    lines = "银行\t0.99\t0.2\t1.0\t1.0\tj i˧˥ n x a˧˥ ŋ\n<unk>\tspn\n"
    (tmp_path / "d.dict").write_text(lines, "utf-8")
    lexicon = Lexicon("cmn", read_dictionary(tmp_path / "d.dict"), PhoneSet("ipa", tonal=True))
    assert said(lexicon, "银行走") == [("银", "j i˧˥ n"), ("行", "x a˧˥ ŋ"), ("走", "ts ou214")]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_dictionary, "cat\tk a t\ndog\n", 'line 2 gives no phones for "dog"'),
        (read_letter_table, "letters,ipa\nx,k5a\n", "line 2 .* not one phone"),
        (read_letter_table, "a,b\nc,d\n", 'needs the columns "letters" and "ipa"'),
    ],
)
def test_a_faulty_file_is_named_with_its_line(tmp_path, read, text, cause):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(InputError, match=f"mine.csv: .*{cause}"):
        read(tmp_path / "mine.csv")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Die Sonne ist warm und der Wind ist kalt.", "de"),
        ("La casa es grande y tiene un patio.", "es"),
        ("中国房地产市场的泡沫会破灭吗", "cmn"),
    ],
)
def test_a_foreign_text_is_named(text, code):
    assert is_foreign(text) and not is_english(text)
    assert likely_language([text]) == code


@pytest.mark.parametrize("text", ["Jack London, Waikiki Beach, Honolulu.", "IAX", "Press 0, sir."])
def test_odd_english_is_not_foreign(text):
    assert not is_foreign(text)


@pytest.mark.parametrize("language", ["letters", "cmn", "de"])
@given(text=st.text("ayhǹ é\u0301ˈː:5²˥ 19.,%()[]'-中٣नि\u200d", max_size=12))
def test_any_text_gives_a_graph_of_known_phones(language, text):
    for chain in build_graph(Lexicon(language).script(text)).chains:
        if chain.word:
            assert chain.word.label
            assert all(ipa_sound(s.label).kind != "unknown" for s in chain.word.segments)


def test_a_dictionary_with_no_stress_takes_that_of_the_rules():
    entries = {"natur": [("n", "a", "tʰ", "uː", "ɐ")], "sonne": [("z", "ɔ", "n", "ə")]}
    assert said(Lexicon("de", entries), "Sonne, Natur") == [
        ("Sonne", "z ˈɔ n ə"),
        ("Natur", "n a tʰ ˈuː ɐ"),
    ]
    marked = Lexicon("de", entries | {"kaffee": [("k", "ˈa", "f", "eː")]})
    assert said(marked, "Sonne") == [("Sonne", "z ɔ n ə")]
    english = Lexicon("en", {"tomato": [("T", "AH", "M", "AA", "T", "OW")]}, PhoneSet("arpabet"))
    assert said(english, "tomato") == [("tomato", "T AH0 M AA1 T OW2")]


def test_japanese_is_given_no_stress():
    assert "ˈ" not in said("ja", "さくら")[0][1]


@pytest.mark.parametrize(
    ("language", "text", "tones"),
    [
        ("cmn", "熊猫很穷，兄弟", "35 55 214 35 55 51"),
        ("cmn", "jiong3 lüe4 jv4 xióngmāo", "214 51 51 35 55"),
        ("yue", "m4 hai6 ng5", "4 6 5"),
        ("yue", "三山聲", "1 1 1"),
    ],
)
def test_each_chinese_syllable_has_one_vowel_with_its_tone(language, text, tones):
    words = Lexicon(language).script(text).words()
    assert [s.tone for word in words for s in word.segments if s.vowel] == tones.split()


@pytest.mark.parametrize(
    ("language", "text", "counts"),
    [
        ("fr", "aujourd'hui depuis la nuit pluie nuage cruel", [3, 2, 1, 1, 1, 1, 2]),
        ("it", "buono uomo", [2, 2]),
        ("pt-br", "mãe", [1]),
    ],
)
def test_a_glide_is_no_syllable(language, text, counts):
    words = Lexicon(language).script(text).words()
    assert [sum(segment.vowel for segment in word.segments) for word in words] == counts


def test_a_nasal_with_a_tone_after_a_vowel_is_a_syllable():
    assert said("letters", "òroǹbó koń") == [("òroǹbó", "oL r o n̩L b oH"), ("koń", "k o n")]
