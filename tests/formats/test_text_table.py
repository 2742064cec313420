import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from gazelabel.errors import FileError
from gazelabel.formats.text.text_table import Kind, open_table

CLEAN = "t,x,who\n1,0.5,ann\n2,,bo\n3,-12.25,\n"
KINDS = {"t": Kind.INTEGER, "x": Kind.NUMBER, "who": Kind.TEXT}


@pytest.fixture
def read(tmp_path):
    def read(content, kinds=KINDS, **options):
        path = tmp_path / "table [1].csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(path, kinds).read(kinds, **options)

    return read


def texts(columns, name):
    codes, distinct = columns.categories(name)
    return [distinct[code] for code in codes]


SAVED_AS = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le")},
    "code page": ("Messung für Jörg\n" + CLEAN).encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": 'Trial 3, "pilot\nx,5\n' + CLEAN,
    "comments": "# " + CLEAN + "# the end, at last\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "padding": CLEAN.replace(",", " , ").replace("who", "WHO"),
    "no last line break": "t,who,x\n1,ann,0.5\n2,bo,\n3,,-12.25",
    "pandas": ',t,x,who\n0,1.0,"0,5",ann\n1,2.0,NaN,bo\n2,3.0,"-12,25",\n',
    "r": '"","t","x","who"\n"1",1e+00,0.5,"ann"\n"2",2,NA,"bo"\n"3",3,-12.25,NA\n',
    "unwanted rubbish": 't,x,who,z\n1,0.5,ann,1\n2,#N/A,bo,5" wide\n3,-12.25,,?\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    columns = read(SAVED_AS[form])
    assert_array_equal(columns.integers("t"), [1, 2, 3])
    assert_array_equal(columns.numbers("x"), [0.5, np.nan, -12.25])
    assert texts(columns, "who") == ["ann", "bo", ""]
    assert columns.repairs == ()


def test_lines_count_titles_blank_rows_and_cells_of_several_lines(read):
    assert list(read('Title\nt,x,who\n1,1,"a\nb"\n\n2,2,c\n').lines) == [3, 6]
    assert list(read("Title\nt,x,who\n1,1,a\n,,\n2,2,c\n").lines) == [3, 5]


@pytest.mark.parametrize("stamp", ["1746606987123456789", "1746606987123456789.0"])
def test_nanosecond_stamps_stay_exact(read, stamp):
    assert read(f"t,x,who\n{stamp},1,a\n").integers("t")[0] == 1746606987123456789


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4,1O.5,a", "line 5 has '1O.5' for x, which is not a number"),
        ("4,inf,a", "line 5 has 'inf' for x"),
        ("#DIV/0!,1,a\n", "line 5 has '#DIV/0!' for t"),
        ("4.5,1,a", "line 5 has '4.5' for t, which is not a whole number"),
        ("1.74661E+18,1,a", "line 5 .* not a whole number"),
        ('4,"1,234",a', "line 5 has '1,234' for x, in which ',' may mark decimals or thousands"),
        ("4,1,5,a", "line 5 has 4 cells, but the header names 3"),
        ("4,1", "line 5 has only 2 of 3 cells"),
        ('4,1,"a', "line 5 has a quote that is not closed"),
    ],
)
def test_a_faulty_row_is_named_with_its_line(read, row, cause):
    with pytest.raises(FileError, match=cause):
        read(f"{CLEAN}{row}\n5,1,a\n")


def test_other_cells_decide_what_a_comma_before_three_digits_means(read):
    assert_array_equal(read("t;x;who\n1;1,234;a\n2;0,500;a\n").numbers("x"), [1.234, 0.5])
    assert_array_equal(read("t;x;who;z\n1;1,234;a;0,5\n").numbers("x"), [1.234])
    with pytest.raises(FileError, match=r"line 2 has '1\.234'"):
        read("t;x;who\n1;1.234;a\n2;0,500;a\n")


def test_a_column_that_is_named_twice_is_refused(read):
    with pytest.raises(FileError, match="2 columns x"):
        read("t,x,X,who\n1,2,3,a\n")


@pytest.mark.parametrize("stump", ["4", "4,1.", "4,1.5,an", '4,1.5,"a'])
def test_a_cut_off_last_row_is_dropped_or_refused(read, stump):
    columns = read(CLEAN + stump)
    assert len(columns) == 3
    assert columns.repairs == ("Dropped line 5, the last, which is cut off.",)
    with pytest.raises(FileError, match="cut off in line 5"):
        read(CLEAN + stump, repair=False)


@pytest.mark.parametrize(("last", "rows"), [("12.345", 31), ("12.3", 30), ("1", 30), ("-", 30)])
def test_a_cut_within_the_last_number_shows_in_a_column_of_fixed_decimals(read, last, rows):
    assert len(read("t,who,x\n" + "1,a,10.125\n" * 30 + f"2,a,{last}")) == rows


def test_text_in_an_unknown_code_page_is_reported_or_refused(read):
    content = "t,x,who\n1,2,Jörg\n".encode("cp1252")
    assert texts(read(content), "who") == ["Jörg"]
    assert texts(read(content + "2,2,Zoë\n".encode()), "who") == ["Jörg", "Zoë"]
    assert "Windows-1252" in read(content).repairs[0]
    with pytest.raises(FileError, match=r"line 2 .* UTF-8"):
        read(content, repair=False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n", "empty"),
        (b"PK\3\4\0\0\x08", "not a text table"),
        ("a,b\n", "lacks"),
    ],
)
def test_what_is_no_table_is_refused(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read(content)


@settings(max_examples=300)
@given(st.sampled_from(list(SAVED_AS.values())), st.data())
def test_a_damaged_table_is_read_or_refused(read, content, data):
    content = content.encode() if isinstance(content, str) else content
    start = data.draw(st.integers(0, len(content)))
    stop = data.draw(st.integers(start, len(content)))
    noise = bytes(data.draw(st.lists(st.sampled_from(b'\0\xff\r\n",;. #x1'), max_size=3)))
    with contextlib.suppress(FileError):
        columns = read(content[:start] + noise + content[stop:])
        assert len(columns.numbers("x")) == len(texts(columns, "who")) == len(columns)
        assert np.all(np.diff(columns.lines) > 0)


@pytest.mark.parametrize("name", ["prolab1145_120hz_default_gappy.csv", "prolab24_300hz_default.tsv"])
def test_tobii_exports_with_decimal_commas(data, name):
    kinds = {"Recording timestamp": Kind.INTEGER, "Pupil diameter left": Kind.NUMBER}
    table = open_table(data / "tobii-screen" / name, kinds, key=lambda cell: cell.split(" [")[0])
    columns = table.read(kinds)
    assert np.all(np.diff(columns.integers("Recording timestamp")) >= 0)
    assert 2 < np.nanmedian(columns.numbers("Pupil diameter left")) < 8
