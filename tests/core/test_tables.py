"""The one table reader, on the forms in which people save the same three rows."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from tameike.files.tables import Hints, grid, read_table
from tameike.files.tables.headings import keys
from tameike.files.tables.times import TIME_KEYS, read_times
from tameike.files.tables.workbook import LIMIT_UNZIPPED_MB
from tameike.language.errors import InputError

CLEAN = "date,level (m),備考\n2011-06-01,1.5,晴れ\n2011-06-02,1234.25,\n2011-06-13,-3,雨\n"
EXPECTED = [
    ("2011-06-01T00:00:00", 1.5),
    ("2011-06-02T00:00:00", 1234.25),
    ("2011-06-13T00:00:00", -3),
]
LEVEL = keys("level 水位")


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **hints):
        path = tmp_path / "table.csv"
        if isinstance(content, Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        table = read_table(path, [TIME_KEYS, LEVEL], Hints(**hints))
        column = table.one("level", LEVEL)
        if column is None:
            raise table.missing("level", "level")
        unit = table.unit(column, "length")
        values = [value and unit.to_base(value) for value in table.numbers(column, unit)]
        return list(zip((m.isoformat() for m in read_times(table).moments), values, strict=True))

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-be"]
)
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_every_encoding_and_separator_reads_alike(read, encoding, separator):
    text = CLEAN.replace("level", "水位").replace(",", separator).replace("\n", "\r\n")
    assert read(text, encoding) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "七谷池の記録,,\nDate:,2011-07-01,\n,,\n" + CLEAN,
        CLEAN.replace("\n", ",,,\n,,,\n"),
        CLEAN.upper().replace(",", " , "),
        CLEAN + "合計,1232.75,\n※ 速報値\n",
        CLEAN.replace("2011-06-13", "date,level (m),備考\n2011-06-13"),
        CLEAN.replace("level (m),備考", "level,備考\n,m,"),
        CLEAN.replace("level (m)", "Level_m"),
        CLEAN.replace("level (m)", "水位【ｍ】").replace("1.5", "　１．５").replace("-3", "−３"),
        CLEAN.replace("1234.25", '"1,234.25"').replace("晴れ", '"二行の\nメモ"'),
        CLEAN.replace(",", ";").replace("1.5", "1,5").replace("1234.25", "1.234,25"),
        CLEAN.replace("1.5", "1.5 m"),
        "単位：m\n" + CLEAN.replace(" (m)", "") + "合　計,1232.75\n6月計,1232.75",
        "備考,日付,水位(m)\n,2011/6/1,1.5\n最大,2011/6/2,1234.25\n注意報,2011/6/13,-3\n",
        "年,月,日,水位(m)\n2011,6,1,1.5\n,,2,1234.25\n,,13,-3\n",
        "年,月,日,水位(cm)\n2011,6,1,150\n平成23,6,2,123425\n2011年,6月,13日,-300\n",
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, text):
    assert read(text) == EXPECTED


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2011/6/1", "2011-06-01T00:00:00"),
        ("2011年6月1日(水)", "2011-06-01T00:00:00"),
        ("平成23年6月1日", "2011-06-01T00:00:00"),
        ("令和元年5月1日", "2019-05-01T00:00:00"),
        ("昭和64年1月7日", "1989-01-07T00:00:00"),
        ("R5.6.1", "2023-06-01T00:00:00"),
        ("２０１１／６／１　９：０５", "2011-06-01T09:05:00"),
        ("2011/6/30 24:00", "2011-07-01T00:00:00"),
        ("2011年6月1日24時", "2011-06-02T00:00:00"),
        ("2011/6/1 午後 1:30:00", "2011-06-01T13:30:00"),
        ("06/13/2011 12:10:00 AM", "2011-06-13T00:10:00"),
        ("13.06.2011", "2011-06-13T00:00:00"),
        ("1 Jun 2011", "2011-06-01T00:00:00"),
        ("20110601", "2011-06-01T00:00:00"),
        ("40695.5", "2011-06-01T12:00:00"),
        ("1306886400", "2011-06-01T00:00:00+00:00"),
        ("2011-06-01T09:00:00.250+09:00", "2011-06-01T09:00:00+09:00"),
        ("2011-06-01 08:15:45 [UTC-07:00]", "2011-06-01T08:15:45-07:00"),
    ],
)
def test_a_date_is_read_as_it_was_meant(read, written, meant):
    assert read(f"日時,水位(m)\n{written},1\n") == [(meant, 1)]


@pytest.mark.parametrize(
    ("heading", "offset"),
    [('"Date Time, GMT-07:00"', "-07:00"), ("time_utc", "+00:00"), ("日時(JST)", "+09:00")],
)
def test_a_heading_may_give_the_time_zone(read, heading, offset):
    assert read(f"{heading},level_m\n2011-06-01 09:00,1\n") == [(f"2011-06-01T09:00:00{offset}", 1)]


def test_a_date_written_once_serves_the_times_below_it(read):
    rows = read("日付,時刻,水位(m)\n2011/6/1,23:00,1\n,24:00,2\n")
    assert rows == [("2011-06-01T23:00:00", 1), ("2011-06-02T00:00:00", 2)]


def workbook(*sheets):
    book = Workbook()
    book.active.append(["表紙"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in (["記録"], [], ["日付", "時刻", "水位(m)"]):
            sheet.append(row)
        sheet.append([date(2011, 6, 1), time(9, 30), 1.234])
        sheet.append([datetime.fromisoformat("2011-06-01"), timedelta(hours=24), "２,５"])
    return book


def test_a_workbook_that_starts_away_from_its_corner_keeps_its_row_numbers(read):
    book = Workbook()
    for place, value in {
        "C5": "日付",
        "D5": "水位(m)",
        "C6": date(2011, 6, 1),
        "D6": "深い",
    }.items():
        book.active[place] = value
    with pytest.raises(InputError, match="line 6: '深い'"):
        read(book)


def test_a_workbooks_typed_and_text_cells_are_both_read(read):
    assert read(workbook("六月")) == [("2011-06-01T09:30:00", 1.234), ("2011-06-02T00:00:00", 2.5)]


@pytest.mark.parametrize(
    ("content", "option", "hints", "first"),
    [
        ("date,level_m\n01/06/2011,1\n", "--date-order", {"date_order": "dmy"}, ("2011-06-01", 1)),
        ("date,level_m\n11/06/01,1\n", "--date-order", {"date_order": "ymd"}, ("2011-06-01", 1)),
        (
            "date;level_m\n2011-06-01;1,234\n",
            "--decimal",
            {"decimal": "comma"},
            ("2011-06-01", 1.234),
        ),
        (
            "date;level_m\n2011-06-01;1.234\n",
            "--decimal",
            {"decimal": "comma"},
            ("2011-06-01", 1234),
        ),
        ("date,level\n2011-06-01,50\n", "--unit", {"units": ["cm"]}, ("2011-06-01", 0.5)),
        ("date,a_m\n2011-06-01,1\n", "--column", {"columns": {"level": "A_m"}}, ("2011-06-01", 1)),
        (
            "date,level_m,level_m\n2011-06-01,1,2\n",
            "--column",
            {"columns": {"level": "3"}},
            ("2011-06-01", 2),
        ),
        (workbook("a", "b"), "--sheet", {"sheet": "b"}, ("2011-06-01", 1.234)),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, option, hints, first):
    with pytest.raises(InputError, match=option):
        read(content)
    when, value = read(content, **hints)[0]
    assert (when[:10], value) == first


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("1234.25", "約5"), "line 3: '約5' under 'level .m.' is not a number"),
        (CLEAN.replace("1.5", "15 cm"), "line 2: '15 cm' .* not a number in m"),
        (CLEAN.replace("06-02", "06-31"), "line 3: '2011-06-31' is not a date"),
        (CLEAN.replace("2011-06-02", ""), "line 3: has no date"),
        (CLEAN.replace("2011-06-02", "23年6月2日"), "line 3: .* era"),
        (CLEAN.replace("晴れ", '"晴れ'), "line 2: a quotation mark"),
        ("date,level_m\n2011-06-01,1,5\n", "line 2: has more cells"),
        ("date,level_m\n13/06/2011,1\n06/14/2011,1\n", "line 3: .* not a date day first"),
        (CLEAN.replace("(m)", "(kW)"), "no unit of length"),
        (CLEAN.encode().replace(b"-3", b"\xff3"), "line 4: has bytes"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (b"PK\x03\x04junk", "not a readable .xlsx"),
        ("\n\n", "is empty"),
        ("日付,時刻,水位(m)\n2024/6/1,23:00,1\n,0:00,1\n", "line 3: 0:00 is earlier .* no date"),
        ("日付,水位(m)\n6月1日,1\n", "has no year"),
        ("date,level\n,furlong\n2011-06-01,1\n", "no unit that is known"),
        (CLEAN.replace("date", "Date-Time (PDT)"), "add --timezone"),
        (CLEAN.replace("date", "date (GMT 07:00)"), "line 1: the time zone"),
    ],
)
def test_bad_input_is_refused_with_its_line_and_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_input_past_a_limit_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="more rows than the limit"):
        read("\n" * (grid.LIMIT_ROWS + 1))
    with pytest.raises(InputError, match="more columns than the limit"):
        read("x," * (grid.LIMIT_COLUMNS + 1))
    far_flung = workbook("a")
    far_flung["a"]["XFD1048576"] = 1
    with pytest.raises(InputError, match="out to XFD1048576"):
        read(far_flung)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(grid.LIMIT_MB * 10**6 + 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for part in range(LIMIT_UNZIPPED_MB // 10 + 1):
            book.writestr(f"part{part}", bytes(10**7))
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(InputError, match="than the limit"):
            read_table(tmp_path / name, [], Hints())


@given(
    rows=st.lists(
        st.tuples(st.dates(date(1930, 1, 1), date(2090, 1, 1)), st.integers(1, 10**8)), min_size=1
    ),
    form=st.sampled_from(["{0}", "{0.year}/{0.month}/{0.day}", "{0.year}年{0.month}月{0.day}日"]),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "cp932", "utf-16"]),
)
def test_whatever_is_written_is_read_back(read, rows, form, marks, separator, encoding):
    lines = [f"日付{separator}水位(m)"]
    for day, hundredths in rows:
        figure = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
        lines.append(f'{form.format(day)}{separator}"{figure}"')
    assert read("\n".join(lines), encoding) == [(f"{day}T00:00:00", n / 100) for day, n in rows]


@given(
    st.integers(0, len(CLEAN)), st.integers(0, 3), st.text('0129,.;:-/"\n\t eT年\x00²', max_size=6)
)
def test_any_damage_gives_rows_or_a_message(read, at, cut, inserted):
    try:
        outcome = len(read(CLEAN[:at] + inserted + CLEAN[at + cut :])) <= 5
    except InputError as error:
        outcome = "table.csv" in str(error)
    assert outcome
