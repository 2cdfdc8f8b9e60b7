import datetime
import gzip
import io
import warnings

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tchlib import InputError, TchlibError, TchlibWarning
from tchlib._tables import read_table

CLEAN = "id,name,speed\n007,Café,12.5\nNA,null,1234\n"
SAVED_OTHERWISE = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decomposed accent": CLEAN.replace("é", "e\u0301").encode(),
    "decimal comma": "sep=;\nid;name;speed\n007;Café;12,5\nNA;null;1\u00a0234\n".encode(),
    "padding": ' ID , Name ,SPEED \n 007 , "Café" ,  12.5\nNA\u00a0,null\0,1234 '.encode(),
    "title and blank rows": ("Speed by id and name\n\n" + CLEAN.replace("NA", " \n,,\nNA") + "\n\n").encode(),
    "trailing separators": "id,name,speed\n007,Café,12.5,\nNA,null,1234,,,,,\n".encode(),
    "other columns": "speed,note,name,id\n12.5,,Café,007\n1.234e3,x,null,NA\n".encode(),
    "spaces": CLEAN.replace(",", "  ").encode(),
}


def content(source, **options):
    table = read_table(source, ["id", "name", "speed"], **options)
    return table["id"].tolist(), table["name"].tolist(), table.numbers("speed").tolist()


@pytest.mark.parametrize("form", SAVED_OTHERWISE)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert content(SAVED_OTHERWISE[form]) == (["007", "NA"], ["Café", "null"], [12.5, 1234])


def test_every_kind_of_source(tmp_path):
    (tmp_path / "table").write_bytes(gzip.compress(CLEAN.encode()))
    frame = pd.DataFrame({"ID": ["007", "NA"], "name": ["Café", "null"], "speed": [12.5, 1234]})
    for source in (tmp_path / "table", io.BytesIO(CLEAN.encode()), io.StringIO(CLEAN), frame, frame.set_index("ID")):
        assert content(source) == content(CLEAN.encode())


def test_frame_cells_become_the_text_that_a_file_would_have():
    frame = pd.DataFrame({"a": [1.0, None], "b": [datetime.time(8), datetime.timedelta(hours=25, seconds=1)]})
    table = read_table(frame, ["a", "b"])
    assert (table["a"].tolist(), table["b"].tolist()) == (["1", ""], ["08:00:00", "25:00:01"])


def test_a_code_page_is_assumed_aloud_or_given():
    with pytest.warns(TchlibWarning, match="line 2.*Windows-1252"):
        assert content(CLEAN.encode("cp1252")) == content(CLEAN.encode())
    assert content(CLEAN.replace("Café", "Мир").encode("cp1251"), encoding="cp1251")[1][0] == "Мир"


def test_lines_count_titles_blank_rows_and_breaks_in_cells():
    assert read_table(b'title\n\na,b\n1,"x\ny"\n\n2,z', ["a"]).lines.tolist() == [4, 7]


def test_a_missing_optional_column_is_blank():
    table = read_table(b"a\n1\n", ["a"], ["b"])
    assert ("b" in table, table["b"].tolist(), table.numbers("b", blank=7).tolist()) == (False, [""], [7])


def test_a_file_without_a_header():
    table = read_table(b"# roads\nx;y;1,5\ny;z;2\n", ["from", "to"], headless=True)
    assert (table.has_header, table["column 1"].tolist()) == (False, ["x", "y"])
    assert table.numbers("column 3").tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "empty"),
        (b"PK\x03\x04", "workbook"),
        (b"id,name\n", "line 1: there is no column 'speed' among: id, name"),
        (b"id,name,speed,Speed\n", "2 columns named 'speed'"),
        (b"id,name,speed\n1,a,12,5\n", "line 2: there are more cells"),
        (b"id,name,speed\n1,a,1\n1,a,12,,,,5\n", "line 3: there are more cells"),
        (b'id,name,speed\n1,a,1\n2,"b,2\n', "line 3: a quote is never closed"),
        (b"id,name,speed\n1,a,1\n2,b\n", "line 3: speed is blank"),
        (b"id,name,speed\n1,a,nan\n", "line 2: speed 'nan' is not a number"),
        (b"id,name,speed\n1,a,1_0\n", "not a number"),
        (b'id,name,speed\n1,a,"1,234"\n', "ambiguous"),
        (b"id;name;speed\n1;a;1.234\n2;b;2,5\n", "ambiguous"),
        (b"id;name;speed\n1,5;a;1.234\n", "ambiguous"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError, match=message):
        content(text)


def test_a_table_accounts_for_its_columns():
    text = b",id,Toll,note,blank,lanes,speed\n0,1,2,x,,3,fast\n"
    for source in (text, pd.read_csv(io.BytesIO(text), index_col=0)):
        table = read_table(source, ["id"], ["lanes", "speed"], matters=lambda title: title != "note")
        with pytest.raises(InputError, match=r"'fast' is not a number \(not understood: 'Toll'\)"):
            table.take(table["id"] == "1").numbers("speed")
        with pytest.warns(TchlibWarning, match="the columns 'Toll', 'lanes' are not used"):
            table.warn_of_unused()


@pytest.mark.parametrize("form", ["text", "text with a separator at the end", "headless", "frame"])
def test_the_limit_on_columns_is_as_documented(form):
    def read(count):
        header, row = ",".join(f"c{i}" for i in range(count)), ",".join(["1"] * count)
        text = row if form == "headless" else f"{header}\n{row}" if form == "text" else f"{header},\n{row},"
        source = pd.DataFrame([[1] * count], columns=header.split(",")) if form == "frame" else text.encode()
        return read_table(source, (), ["c0"], headless=True)

    assert len(read(20_000)) == 1
    with pytest.raises(InputError, match="20,001 columns, and the limit is 20,000"):
        read(20_001)


def test_bombs_are_refused(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b" " * 2**20) * 200)
    with pytest.raises(InputError, match="500 times its size"):
        content(tmp_path / "bomb.gz")
    with pytest.raises(InputError, match="too many cells"):
        content(b"id,name,speed\n1,a,1\n" + b"," * 10_000 + b"\n1" * 100_000)


@given(st.lists(st.sampled_from([*(bytes([b]) for b in b',;\t "\n\r\0.1a\xff\xfe'), b"id,name,speed\n"]), max_size=30))
def test_any_bytes_give_a_table_or_a_clear_error(pieces):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TchlibWarning)
        try:
            ids, names, speeds = content(b"".join(pieces), headless=True)
        except TchlibError as error:
            assert str(error).startswith("the table")
        else:
            assert len(ids) == len(names) == len(speeds)
