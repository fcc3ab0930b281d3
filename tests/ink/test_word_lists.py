import pytest

from pend.errors import InputError
from pend.ink.textfile import read_words

TOWNS = ["Boston", "New York", "Paris, Texas", "London"]


@pytest.fixture
def words(tmp_path):
    def read(data, name="list.csv", column=None):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        notes = []
        return read_words(tmp_path / name, column, notes.append), " ".join(notes)

    return read


@pytest.mark.parametrize("name", ["list.csv", "list.txt"])
@pytest.mark.parametrize(
    "text",
    [
        "Boston\nNew York\nParis, Texas\nLondon",
        '"Boston"\n"New York"\n""\n"Paris, Texas"\n"London"',
        'Boston,\r\nNew York,\r\n,\r\n"Paris, Texas",\r\nLondon,\r\n',
        ";Boston;\n;New York;\n;Paris, Texas;\n;London;",
        "Town;Code\nBoston;1\nNew York;2\nParis, Texas;3\nLondon;4",
        'Our branches\nWhere,How many\nBoston,1\n"New\nYork",2\n"Paris, Texas",3\nLondon,4',
        "sep=|\nBoston|a\nNew York|b\nParis, Texas|c\nLondon|d",
        "```csv\nTown;Code\nBoston;1\nNew York;2\nParis, Texas;3\nLondon;4\n```\n",
        "# Exported: today\n# Source: us\nBoston\nNew York\nParis, Texas\nLondon",
        "Details;Values\nTown;Shops\nBoston;1\nNew York;2\nParis, Texas;3\nLondon;4,5\nTotal;10,5",
        "City name\tState\nBoston\tMA\nNew York\tNY\nParis, Texas\tTX\nLondon\t",
    ],
)
def test_a_spreadsheet_reads_as_a_clean_list_does(words, text, name):
    assert words(text, name)[0] == TOWNS


@pytest.mark.parametrize(
    "entries",
    [["name", "Boston"], ["Smith, John", "Jones, Ann"], ["12,50", "1,000"], ['6" nail', '"Al" Smith', "a;b", "c"]],
)
def test_a_plain_list_is_left_alone(words, entries):
    assert words("\n".join(entries), "list.txt") == (entries, "")


def test_a_title_goes_only_with_a_heading_and_a_total_only_with_its_sum(words):
    assert words('Our branches\n""\nTown\nBoston\nLondon')[0] == ["Boston", "London"]
    assert words("Salem\n\nBoston\nLondon")[0] == ["Salem", "Boston", "London"]
    assert words("Payee,Account\nShell,11\nEsso,12\nTotal,13")[0] == ["Shell", "Esso", "Total"]


def test_a_typed_table_and_a_stray_tab(words):
    assert words('Town, Code\nBoston, 1\n"Paris, Texas", 3')[0] == ["Boston", "Paris, Texas"]
    assert words("Town,Code\nNew\tYork,1\nBoston,2\nLondon,3")[0] == ["New York", "Boston", "London"]


def test_guesses_are_told_and_a_column_can_be_asked_for(words):
    text = "Code,Where\n02101,Boston\n10001,New York"
    entries, notes = words(text)
    assert entries == ["02101", "10001"] and "'Code' is taken for a heading" in notes and "2 columns" in notes
    assert words(text, column="where") == words(text, column="2") == (["Boston", "New York"], "")
    with pytest.raises(InputError, match="has no column 'Town'"):
        words(text, column="Town")


@pytest.mark.parametrize(
    ("text", "encoding", "note"),
    [
        ("Gdańsk Wrocław Częstochowa Kraków Łódź", "cp1250", "as Windows-1250"),
        ("Gdańsk Wrocław Elbląg Śrem", "iso8859_2", "as ISO-8859-2"),
        ("Plzeň Břeclav Děčín České", "cp1250", "as Windows-1250"),
        ("Győr Pécs Hódmezővásárhely Fűzfő", "cp1250", "as Windows-1250"),
        ("Köln Gießen Zürich", "cp1252", ""),
        ("Liège Málaga", "cp1252", "if it is Windows-1250 and means 'Ličge'"),
        ("Logroño Córdoba", "cp1252", "if it is Windows-1250 and means 'Logrońo'"),
    ],
)
def test_a_code_page_is_told_by_its_letters(words, text, encoding, note):
    entries, notes = words(text.replace(" ", "\r\n").encode(encoding), "list.txt")
    assert entries == text.split() and note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize("rest", [",2\n" + "c,3\n" * 9, ",2\nc,3\n", ""], ids=["long", "short", "cut off"])
def test_an_open_quote_does_not_swallow_the_list(words, rest):
    with pytest.raises(InputError, match=r"list\.csv:3: a quote is not closed"):
        words('z,0\na,1\n"b' + rest)
