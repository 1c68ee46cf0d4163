import csv

import numpy as np
import pytest

from signals.files import ReadOptions, read, writer_for

RANDOM = np.random.default_rng(1)
T = np.arange(60) / 250
A = np.round(np.sin(40 * T) + RANDOM.normal(0, 0.2, 60), 4)
B = np.round(1500 + RANDOM.normal(0, 600, 60), 2)
COUNTS = RANDOM.integers(400, 700, 60)


def rows(form):
    return "".join(form.format(t=t, a=A[i], b=B[i], c=COUNTS[i], i=i) + "\n" for i, t in enumerate(T))


def commas(text):
    return text.replace(".", ",")


def with_row(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


BODY = rows("{t},{a},{b}")
CLEAN = "time,a,b\n" + BODY
SHORT, LONG = "0.028,1500.5", "0.028,0.5,0.7,1500.5"


@pytest.fixture
def load(tmp_path):
    def load(content, name="in.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name, ReadOptions(**options))

    return load


NAMED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Größe in µV\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "padding": CLEAN + "\x1a" + "\0" * 512,
    "semicolons": commas(CLEAN.replace(",", ";")),
    "spaces and decimal commas": commas(CLEAN.replace(",", " ")),
    "quoted decimal commas": "time,a,b\n" + commas(rows('"{t}","{a}","{b}"')),
    "aligned": "  time (s)   a (mV)   b [mV]\n" + rows("{t:10} {a:10} {b:10}"),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "comments": "# one\n% two, 3\n" + CLEAN.replace("\n0.04,", "\n# pause\n0.04,"),
    "names in a comment": "# time a b\n" + BODY.replace(",", " "),
    "title": 'Run 3, 5" probe\n\n' + CLEAN,
    "padded title": "Export,,\n,,\n" + CLEAN + ",,\n,,\n",
    "settings": "Rate,250\nGain,200\n" + CLEAN,
    "units": "time,a,b\ns,mV,mV\n" + BODY,
    "dashes as units": "time,a,b\n-,-,-\n" + BODY,
    "sample counts": "sec\ta\tb\n\t60\t60\n" + BODY.replace(",", "\t"),
    "subject and switch": "subject,a,b,led\n" + "".join(f"7,{A[i]},{B[i]},{i // 9 % 2}\n" for i in range(60)),
    "groups": ",Leads,\ntime,a,b\n" + BODY,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("\n0.04,", "\n\n  \n,,\n0.04,"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in data": "time,a,b\n" + BODY.replace("\n", ",\n"),
    "footer": CLEAN + "End of export\n",
    "totals": CLEAN + "Total,12.5,90000\n",
    "minus sign": CLEAN.replace("-", "−"),
    "thousands": "time;a;b\n" + rows("{t};{a};{b:_}").replace(".", ",").replace("_", "."),
    "fortran": "time a b\n" + rows("{t} {a:.6E} {b:.6E}").replace("E", "D"),
    "physionet": "'Elapsed time','a','b'\n'm:ss.mmm','mV','mV'\n" + rows("'0:0{t:.3f}',{a},{b}"),
    "dates and text": "Gain,2,3,\nwho,a,b,when\n" + rows("Ann,{a},{b},2024-01-02 10:00:{i:02}"),
    "breaks in text": "time,a,b,note\n" + rows('{t},{a},{b},"one\ntwo"'),
    "stray quotes": "time,a,b,note\n" + rows('{t},{a},{b},"open'),
    "pandas index": ",a,b\n" + rows("{i},{a},{b}"),
    "R row names": '"a" "b"\n' + "".join(f'"{i + 1}" {A[i]} {B[i]}\n' for i in range(60)),
    "markers": "a,b,Trigger\n" + rows("{a},{b},{c}"),
    "time last": "a,b,t\n" + rows("{a},{b},{t}"),
    "named rows": f"a,{','.join(map(str, A))}\nb,{','.join(map(str, B))}\n",
}
UNNAMED = {
    "time": BODY,
    "bare": rows("{a}\t{b}"),
    "index": rows("{i};{a};{b}"),
    "title": "My recording\n" + BODY,
    "title with a number": "Record 100\n" + rows("{a} {b}"),
    "setting": "Sample rate,250\n" + rows("{a},{b}"),
    "pandas numbers": ",0,1\n" + rows("{i},{a},{b}"),
    "long rows": "\n".join(",".join(map(str, row)) for row in (T, A, B)),
}


@pytest.mark.parametrize("form", NAMED)
def test_each_form_of_a_table_gives_the_same_channels(load, form):
    signals = load(NAMED[form]).signals
    assert [channel.name for channel in signals] == ["a", "b"]
    np.testing.assert_array_equal([channel.values for channel in signals], [A, B])


@pytest.mark.parametrize("form", UNNAMED)
def test_a_table_without_names_keeps_its_first_row(load, form):
    np.testing.assert_array_equal([channel.values for channel in load(UNNAMED[form]).signals], [A, B])


@pytest.mark.parametrize(
    "text",
    [
        rows("{a}"),
        "ECG lead II\n" + rows("{a}"),
        "ecg\nmV\n" + commas(rows("{a}")),
        commas(rows("{a}")),
        ",".join(map(str, A)),
        commas(";".join(map(str, A))) + ";\n",
        "# title\n" + " ".join(map(str, A)),
        "time,1\n" + rows("{t},{a}"),
        "x-axis,1\nsecond,Volt\n" + rows("{t},{a}"),
    ],
    ids=range(9),
)
def test_one_channel_is_read_whole(load, text):
    np.testing.assert_array_equal([channel.values for channel in load(text).signals], [A])


@pytest.mark.parametrize(
    "text", [rows("{i},{c}"), "n,adc\n" + rows("{i},{c}"), rows("{c},{c}")], ids=range(3)
)
def test_two_columns_of_integers_are_not_taken_for_decimals(load, text):
    np.testing.assert_array_equal(load(text).signals[-1].values, COUNTS)


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("12,5\n13,7\n11,2\n", "decimal", "comma", [[12.5, 13.7, 11.2]]),
        ("12,5\n13,7\n11,2\n", "delimiter", "comma", [[12, 13, 11], [5, 7, 2]]),
        ("a\tb\n1,234\t5\n2,500\t3\n", "decimal", "point", [[1234, 2500], [5, 3]]),
        ("a\tb\n1,234\t5\n2,500\t3\n", "decimal", "comma", [[1.234, 2.5], [5, 3]]),
        ("left,7.5\n1.5,2.5\n0.5,3.5\n", "header", True, [[1.5, 0.5], [2.5, 3.5]]),
        ("gain,7.5\n1.5,2.5\n0.5,3.5\n", "skip", 1, [[1.5, 0.5], [2.5, 3.5]]),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(load, text, option, value, expected):
    with pytest.raises(ValueError, match=f"option {option}"):
        load(text)
    assert [each.values.tolist() for each in load(text, **{option: value}).signals] == expected


@pytest.mark.parametrize("text", [commas(CLEAN), commas(BODY)], ids=["named", "bare"])
def test_commas_as_both_delimiter_and_decimal_mark_are_refused(load, text):
    with pytest.raises(ValueError, match="both delimiters and decimal marks"):
        load(text)


@pytest.mark.parametrize("row", [2, 3, 30, 61])
@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "lead off", "1_0", "1.2.3"])
def test_a_gap_is_named_with_its_row_and_shifts_nothing(load, row, cell):
    contents = load(with_row(CLEAN, row, f"{T[row - 2]},{cell},{B[row - 2]}"))
    a, b = contents.signals
    with pytest.raises(ValueError, match=f"a has a gap at row {row} "):
        contents.check_whole(a)
    np.testing.assert_array_equal(np.delete(a.values, row - 2), np.delete(A, row - 2))
    np.testing.assert_array_equal(b.values, B)


@pytest.mark.parametrize("row", [2, 30, 61])
@pytest.mark.parametrize("cell", ['""', "NaN", "#N/A", "ERR", "about 1.5"])
def test_a_gap_in_a_single_column_is_no_comment_or_title(load, row, cell):
    contents = load(with_row("ecg\n" + rows("{a}"), row, cell))
    with pytest.raises(ValueError, match=f"gap at row {row} "):
        contents.check_whole(contents.signals[0])


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize(
    ("row", "line"), [(2, SHORT), (9, SHORT), (60, SHORT), (2, LONG), (9, LONG), (61, LONG)]
)
def test_a_row_with_a_cell_too_few_or_too_many_is_a_gap_in_every_channel(load, delimiter, row, line):
    contents = load(with_row(CLEAN, row, line).replace(",", delimiter))
    assert len(contents.signals) == 2
    for channel in contents.signals:
        with pytest.raises(ValueError, match=f"row {row} .[24] cells in place of 3"):
            contents.check_whole(channel)


def test_rows_that_may_be_lost_samples_are_noted(load):
    assert "row 9 is empty" in load(with_row(rows("{a}"), 9, "")).notes[0]
    assert "time jumps at row 10" in load(with_row(CLEAN, 9, "")).notes[0]
    assert "skip to 2" in load("1495437325.0\n128.0\n" + rows("{a}")).notes[0]
    assert load(CLEAN).notes == []


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (CLEAN, 250),
        ("# Sampling Rate (Hz):= 1000.00\n" + rows("{a}"), 1000),
        ("%Sample Rate = 2 kHz\n" + rows("{a}"), 2000),
        ("time_ms,a\n" + rows("{i}0,{a}"), 100),
        ("timer,a\n" + rows("{i}0,{a}"), None),
    ],
    ids=range(5),
)
def test_the_rate_comes_from_a_comment_or_from_times_with_a_known_unit(load, text, rate):
    assert load(text).signals[0].rate == rate


@pytest.mark.parametrize(
    ("stamp", "rate"),
    [
        (lambda i: f"'{(21570 + i) // 21600}:{(21570 + i) % 21600 / 360:06.3f}'", 360),
        (lambda i: f"'{'1:00' if i >= 25 else '59'}:{(59.9 + i / 250 + 1e-9) % 60:06.3f}'", 250),
        (lambda i: f"'[10:00:{i / 125:06.3f} 24/12/2020]'", 125),
        (lambda i: f'"10:00:00,{i:02}"', 100),
        (lambda i: f"{np.datetime64('2024-01-31T23:59:59.900') + 4 * i}+01:00", 250),
        (lambda i: str(np.datetime64("2024-01-31T23:59:00") + 2 * i).replace("T", " "), 0.5),
        (lambda i: str(np.datetime64("2024-01-01T00:00:00") + 25 * 3600 * i), None),
        (lambda i: f"10:00:{i // 25:02}", None),
        (lambda i: f"10:{i:02}", None),
        (lambda i: f"10:{i:02}+01:00", None),
        (lambda i: f"0:00.{i % 20:03}", 1000),
        (lambda i: f"0:00.{i:03}" if i != 30 else "", 1000),
    ],
    ids=range(12),
)
def test_clock_times_give_the_rate_unless_they_are_in_doubt(load, stamp, rate):
    text = "'Elapsed time','a'\n'hh:mm:ss.mmm','mV'\n" + "".join(f"{stamp(i)},{A[i]}\n" for i in range(60))
    contents = load(text)
    assert ([each.rate for each in contents.signals], contents.notes) == ([rate], [])


def test_a_jump_in_clock_times_is_noted(load):
    text = with_row("time,a\n" + rows("0:0{t:.3f},{a}"), 9, "")
    assert "time jumps at row 10" in load(text).notes[0]


def test_a_column_named_like_time_is_a_signal_if_it_does_not_rise(load):
    assert [each.name for each in load("T,sample\n" + rows("{a},{c}")).signals] == ["T", "sample"]


def test_channels_are_picked_by_name_or_by_number_among_the_signals(load):
    contents = load("time,Lead I (mV),Größe\n" + BODY)
    for key in ("Lead I", "lead i (mV)", 0, "0"):
        assert contents.pick(key) == contents.signals[:1]
    assert contents.pick("Gro\u0308ße") == contents.pick(1)
    for key in ("V5", 2, -1, True):
        with pytest.raises(ValueError, match="channels are: 0 Lead I, 1 Größe"):
            contents.pick(key)


def test_another_code_page_can_be_named(load):
    assert load(("ЭКГ\n" + rows("{a}")).encode("cp1251"), encoding="cp1251").signals[0].name == "ЭКГ"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only\n", "no rows"),
        ("a,b\n", "no column of numbers"),
        (bytes(range(256)), "not a text"),
    ],
)
def test_a_file_without_data_is_refused(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


@pytest.mark.parametrize("form", NAMED)
@pytest.mark.parametrize("name", ["out.csv", "out.tsv"])
def test_a_written_table_has_the_new_channel_and_the_old_one(load, tmp_path, form, name):
    contents = load(NAMED[form], "in.txt")
    contents.signals[0].assign(A / 3)
    writer_for(tmp_path / name)(tmp_path / name, contents)
    again = read(tmp_path / name).signals
    assert [channel.name for channel in again] == ["a", "b"]
    np.testing.assert_array_equal([channel.values for channel in again], [A / 3, B])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "gbk"])
def test_writing_keeps_all_but_the_changed_cells(load, tmp_path, encoding):
    word = "心电亍" if encoding == "gbk" else "Müller"
    form = f'# {word}\r\nid;x;note\r\n007;{{}};"a;b"\r\n\r\n008;{{}};{word}\r\n'
    contents = load(form.format("1,50", "0,25").encode(encoding))
    contents.signals[0].assign(np.array([1.25, 0.5]))
    writer_for(tmp_path / "out.csv")(tmp_path / "out.csv", contents)
    assert (tmp_path / "out.csv").read_bytes() == form.format("1,25", "0,5").encode(encoding)


def test_a_spaced_table_becomes_a_true_csv(load, tmp_path):
    writer_for(tmp_path / "out.csv")(tmp_path / "out.csv", load(CLEAN.replace(",", "  "), "in.txt"))
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[:2] == [
        ["time", "a", "b"],
        ["0.0", str(A[0]), str(B[0])],
    ]
