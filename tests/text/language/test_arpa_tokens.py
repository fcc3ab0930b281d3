import pytest

from pend.text.language.arpa import read_arpa

MODEL = (
    "\\data\\\nngram 1=4\nngram 2=2\n\n\\1-grams:\n0\t<s>\t-0.3\n-0.7\t</s>\n-0.6\thello\t-0.3\n-0.9\t{0}\n\n"
    "\\2-grams:\n-0.2\t<s> hello\n-0.2\thello {0}\n\n\\end\\\n"
)


@pytest.mark.parametrize("token", ["\xa0", "\u3000", "\u200b", "\x85", "\x1c", "\f", "word\xa0"])
def test_only_spaces_and_tabs_part_tokens(tmp_path, token):
    (tmp_path / "a.arpa").write_text(MODEL.format(token), "utf-8", newline="\r\n")
    arpa = read_arpa(tmp_path / "a.arpa")
    assert arpa.tokens == ["<s>", "</s>", "hello", token]
    assert len(arpa.ngrams.token) == 1 + 4 + 2
