"""What is an axis, what is a rate, and what is no data."""

import numpy as np
import pytest

from signals.files import ReadOptions, read, writer_for

N = 240
RANDOM = np.random.default_rng(5)
ROW = np.arange(N)
T = ROW / 250
A = np.round(np.sin(ROW / 9) + RANDOM.normal(0, 0.2, N), 4)
B = np.round(40 + 3 * np.cos(ROW / 7) + RANDOM.normal(0, 0.5, N), 4)


def lines(*columns, delimiter=","):
    return [delimiter.join(map(str, row)) for row in zip(*map(list, columns), strict=True)]


ONE, TWO = lines(T, A), lines(T, A, B)


@pytest.fixture
def load(tmp_path):
    def load(rows, name="in.csv", end="\n", **options):
        (tmp_path / name).write_text("\n".join(rows) + end, encoding="utf-8")
        return read(tmp_path / name, ReadOptions(**options))

    return load


@pytest.fixture
def halved(tmp_path):
    def halved(contents):
        for channel in contents.signals:
            channel.assign(channel.values / 2)
        writer_for(tmp_path / "out.csv")(tmp_path / "out.csv", contents)
        return (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()

    return halved


def check(contents, *expected):
    np.testing.assert_array_equal([each.values for each in contents.signals], expected)


AXES = {
    "falling": np.round(3200 - 3.1 * ROW - 1e-3 * ROW**2, 3),
    "logarithmic": np.array([float(f"{each:.4g}") for each in np.logspace(0, 6, N)]),
    "falling and logarithmic": np.logspace(5, -2, N),
    "epoch ms in packets": 1_700_000_000_000 + np.repeat(np.cumsum(RANDOM.integers(24, 40, N // 6)), 6),
    "epoch s that run back": np.round(1.7e9 + T + RANDOM.normal(0, 0.006, N), 4),
    "epoch ns": 1_700_000_000 * 10**9 + np.cumsum(RANDOM.integers(1, 9, N)) * 10**6,
    "coarse epoch": 1_700_000_000 + ROW // 100,
    "wraps at 4": ROW % 4,
    "wraps at 16 and skips": np.cumsum(RANDOM.choice([1, 1, 1, 1, 2, 3], N)) % 16,
    "wraps at 256 and skips much": np.cumsum(RANDOM.integers(1, 9, N)) % 256,
    "signed byte": (ROW + 128) % 256 - 128,
    "counts down": 99 - ROW % 100,
    "counts packets": ROW // 3 % 32,
    "timer of 16 bits": np.cumsum(RANDOM.integers(900, 1100, N)) % 2**16,
    "starts again": np.tile(np.linspace(400, 700, N // 3), 3),
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", [None, "foo"])
@pytest.mark.parametrize("place", [0, 2])
def test_an_axis_or_a_counter_is_no_signal(load, axis, name, place):
    columns, names = [A, B], ["a", "b"]
    columns.insert(place, AXES[axis])
    names.insert(place, name or "")
    check(load([",".join(names)] * bool(name) + lines(*columns)), A, B)


def test_a_sweep_to_and_fro_is_an_axis(load):
    check(load(["E (V),I (mA)", *lines(np.round(np.abs(ROW % 120 - 60) / 100, 2), A)]), A)


@pytest.mark.parametrize(
    "values",
    [
        np.round(ROW / 20 + RANDOM.normal(0, 0.3, N), 3),
        np.rint(512 + 3 * np.sin(ROW / 30) + RANDOM.normal(0, 0.4, N)),
        np.rint(100 * np.sin(ROW / 9)),
        np.round(80 * np.exp(-ROW / 90), 4),
        np.cumsum(RANDOM.poisson(30, N)),
        RANDOM.poisson(0.5, N),
        np.round(ROW % 50 / 50 + RANDOM.normal(0, 0.1, N), 3),
    ],
    ids=["drift", "coarse", "clean", "cooling", "total", "counts", "sawtooth"],
)
def test_a_signal_beside_time_stays_a_signal(load, values):
    check(load(["time,foo,b", *lines(T, values, B)]), values, B)


def test_a_doubtful_axis_is_a_warning(load):
    contents = load(["a,foo", *lines(A, np.round(np.cumsum(RANDOM.exponential(1, N)), 3))])
    check(contents, A)
    assert "foo runs one way" in contents.notes[0]


QUIET = {
    "growth": np.round(np.exp(ROW / 60), 4),
    "ramp": np.round(20 + ROW / 20 + RANDOM.normal(0, 0.001, N), 3),
    "sawtooth": np.round(ROW % 50 / 10 + RANDOM.normal(0, 0.01, N), 3),
    "sawtooth of an ADC": ROW % 64 * 16 + RANDOM.integers(-2, 3, N),
}


@pytest.mark.parametrize("name", QUIET)
@pytest.mark.parametrize("header", [[], ["time,Load (N),b"], ["time,T,b"]])
def test_a_quiet_signal_beside_time_is_a_signal_with_a_warning(load, name, header):
    contents = load([*header, *lines(T, QUIET[name], B)])
    check(contents, QUIET[name], B)
    assert "is taken as a signal" in contents.notes[0]


@pytest.mark.parametrize("name", QUIET)
@pytest.mark.parametrize(("header", "key"), [([], "column 1"), (["foo,b"], "foo")])
def test_a_quiet_signal_that_comes_first_is_left_alone_with_a_remedy_that_works(load, name, header, key):
    contents = load([*header, *lines(QUIET[name], B)])
    assert contents.notes[0].startswith(key)
    assert "option channel" in contents.notes[0]
    np.testing.assert_array_equal(contents.pick(key)[0].values, QUIET[name])


@pytest.mark.parametrize("name", ["ramp", "sawtooth", "sawtooth of an ADC"])
def test_a_quiet_signal_beside_an_index_is_a_signal(load, name):
    check(load(["n,foo,b", *lines(ROW, QUIET[name], B)]), QUIET[name], B)


@pytest.mark.parametrize("name", ["Status", "Number", "Time"])
def test_a_name_that_the_numbers_contradict_is_a_warning(load, name):
    contents = load([f"t,{name},b", *lines(T, np.rint(512 + 80 * A), B)])
    assert f"{name} varies like a signal" in contents.notes[0]


@pytest.mark.parametrize(
    "cells",
    [
        np.repeat([0, 3, 0, 5, 0, 9], 40),
        [3 if row % 20 == 7 else 5 if row % 40 == 9 else "" for row in ROW],
        ["0.25"] + [""] * (N - 1),
        4 * (50 + ROW + ROW // 6) % 256,
        np.round(T + 0.3 + RANDOM.uniform(0, 0.015, N), 4),
    ],
    ids=["held codes", "sparse codes", "a setting", "a counter by fours", "a second clock"],
)
def test_codes_settings_and_clocks_under_any_name_are_no_signals(load, cells):
    check(load(["time,a,foo", *lines(T, A, cells)]), A)


def test_a_label_of_each_trial_is_no_signal(load):
    check(load(["dose,time,a", *lines(np.repeat([0.5, 10, 2.5], 80), np.tile(T[:80], 3), A)]), A)


def test_an_adc_channel_named_sensor_groups_no_rows(load):
    counts = np.rint(512 + RANDOM.normal(0, 0.7, N))
    check(load(["t,sensor,b", *lines(T, counts, B)]), counts, B)


def test_parts_of_a_date_and_sparse_codes_are_no_signals(load):
    contents = load(["h,m,s,a,foo", *lines([10] * N, ROW // 60, ROW % 60, A, ROW % 50 // 49 * 3)])
    check(contents, A)
    assert contents.signals[0].seams == ()


def test_a_space_after_each_comma_changes_nothing(load):
    check(load(["time, a", *lines(T, A, delimiter=", "), "End, now"]), A)


def test_an_xye_file_has_one_signal_and_no_rate(load):
    contents = load(lines(ROW / 50, B, np.round(np.sqrt(B), 3), delimiter=" "), "in.xye")
    check(contents, B)
    assert contents.signals[0].rate is None


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sample rate: 100 MHz", 1e8),
        ("# Sample Rate: 2.5 GSa/s", 2.5e9),
        ("# sampling frequency [kHz] = 44.1", 44100),
        ("# SampleRate_Hz=512", 512),
        ("# Sampling rate: 500 mHz", 0.5),
        ("# Sampling rate: 6 samples/min", 0.1),
        ("# Sampling rate: 10 ms", 100),
        ("# Sampling rate: 2,5 kHz", 2500),
        ("# Sampling rate: 48 000 Hz", 48000),
        ("# Sample interval (µs): 20", 50000),
        ("# Logging interval: 5 minutes", 1 / 300),
        ("# dt = 2e-3 s", 500),
        ("# 4 msec/sample", 250),
        ("# fs=360 gain=200", 360),
        ("Sample Rate,250,Hz", 250),
        ("# Sampling rate: 250", 250),
        ("# Sampling rate/kHz: 2", 2000),
        ("# sampleRateKHz: 2", 2000),
        ("# sample_rate = 1_000", 1000),
        ("# Sampling rate: every 5 s", 0.2),
        ("# Abtastintervall: 10 ms", 100),
        ("# Sample interval: 4", None),
        ("# Sampling rate: 3 furlongs", None),
        ("# Sampling rate (furlongs): 3", None),
        ("# Sampling rate: 1,000 Hz", None),
        ("# Sampling rate: 1/250", None),
        ("# Sampling rate: 10-100 Hz", None),
        ("# Sampling rate: 2.5×10^6 Hz", None),
        ("# Sampling rate: 60 /min", None),
        ("# Heart rate: 72 Hz\n# Baud rate: 9600", None),
        ("# EEG sample rate: 250 Hz\n# Motion sample rate: 50 Hz", None),
    ],
)
def test_a_stated_rate_is_right_or_absent(load, line, rate):
    assert load([line, "a,b", *lines(A, B)]).signals[0].rate == pytest.approx(rate)


@pytest.mark.parametrize(
    ("name", "times", "rate"),
    [
        ("Time (hours)", np.round(ROW / 60, 5), 1 / 60),
        ("time_h", ROW / 4, 1 / 900),
        ("t [d]", ROW / 24, 1 / 3600),
        ("Minutes", ROW / 2, 1 / 30),
        ("t/ps", ROW / 2, 2e12),
        ("TimeMs", ROW * 4, 250),
        ("Time (µs)", ROW * 20, 50000),
        ("time", np.round(ROW / 360, 3), 360),
        ("time", np.tile(T[:60], 4), 250),
        ("time", T + 100 * (ROW > 99), 250),
        ("stamp", 1_700_000_000_000 + 8 * ROW, 125),
        ("Time (fortnights)", ROW / 10, None),
        ("Time (10 ms)", ROW / 10, None),
        ("time_jd", ROW / 10, None),
        ("Date", 45000 + ROW / 24, None),
        ("Year", 1990 + ROW / 12, None),
        ("2theta", ROW / 50, None),
        ("time (s)", np.cumsum(np.where(ROW < 120, 0.1, 0.5)), None),
    ],
    ids=range(18),
)
def test_a_rate_from_times_is_right_or_absent(load, name, times, rate):
    contents = load([f"{name},a", *lines(times, A)])
    check(contents, A)
    assert contents.signals[0].rate == pytest.approx(rate)


@pytest.mark.parametrize(
    "rows",
    [
        ["# Max sample rate: 1 GS/s", "a,b", *lines(A, B)],
        ["# Sampling rate: 256 Hz, downsampled to 64 Hz", "a,b", *lines(A, B)],
        ["# Sampling time: 60 s", "a,b", *lines(A, B)],
        ["# Data rate: 9600", "a,b", *lines(A, B)],
        ["Retention time,a", *ONE],
    ],
    ids=range(5),
)
def test_a_rate_that_may_be_another_is_a_guess(load, rows):
    assert not load(rows).rate_is_sure


@pytest.mark.parametrize(
    "heading",
    [
        ["# Time unit: ms", "time,a"],
        ["# Time in milliseconds", "time,a"],
        ["Horizontal Units,ms", "", "time,a"],
        ["# Integration time (s): 2", "time,a", "ms,lbf"],
        ["time,a", "ms,mm/mm", ",sample 1"],
    ],
    ids=range(5),
)
def test_the_unit_of_time_may_stand_anywhere_in_the_heading(load, heading):
    (signal,) = load([*heading, *lines(ROW / 10, A)]).signals
    assert (signal.name, signal.rate) == ("a", 10_000)


def test_times_that_contradict_the_stated_rate_win_with_a_warning(load):
    contents = load(["# Sample rate: 1 kHz", "time (s),a", *ONE])
    assert contents.signals[0].rate == 250
    assert "1000 Hz" in contents.notes[0]


def test_the_option_time_gives_a_column_its_role_and_unit(load):
    assert load(lines(ROW * 4, A), time="1:ms").signals[0].rate == 250
    with pytest.raises(ValueError, match=r"no column 'when'.*1 time, 2 a"):
        load(["time,a", *ONE], time="when")


BOTH = np.column_stack([A, B]).ravel()
LONG = {
    "in turn": ["time,channel,v", *lines(np.repeat(T, 2), ["x", "y"] * N, BOTH)],
    "in blocks": ["time,what,v", *lines(np.tile(T, 2), ["x"] * N + ["y"] * N, [*A, *B])],
    "by numbers": ["time,foo,v", *lines(np.repeat(T, 2), [3, 7] * N, BOTH)],
    "by fractions": ["time,foo,v", *lines(np.repeat(T, 2), [0.5, 1.5] * N, BOTH)],
    "with their own times": ["time,foo,v", *lines(np.arange(2 * N) / 500, ["x", "y"] * N, BOTH)],
    "without times or names": lines(["x", "y"] * N, BOTH),
}


@pytest.mark.parametrize("form", LONG)
def test_the_groups_of_a_long_table_are_signals_and_go_back_to_their_rows(load, halved, form):
    contents = load(LONG[form])
    check(contents, A, B)
    assert {each.rate for each in contents.signals} == {None if "without" in form else 250}
    old, new = ([line.rpartition(",") for line in rows[-2 * N :]] for rows in (LONG[form], halved(contents)))
    assert [(start, float(value) / 2) for start, _, value in old] == [(s, float(v)) for s, _, v in new]


def test_labels_that_may_group_the_rows_are_named(load):
    contents = load(["time,foo,v", *lines(np.repeat(T[:120], 2), [1, 2] * 120, 10 * np.sin(ROW / 9) + A)])
    assert "foo may part the rows" in contents.notes[0]


def test_the_option_by_groups_rows_or_leaves_them(load):
    check(load(LONG["in turn"], by="none"), BOTH)
    check(load(["time,foo,v", *lines(np.arange(2 * N), [5] * N + [9] * N, [*A, *B])], by="foo"), A, B)


@pytest.mark.parametrize(
    ("rows", "seams"),
    [
        (["time,a", *lines([*T[:50], *T[:120], *T[:70]], A)], (50, 170)),
        (["trial,a", *lines(ROW // 80, A)], (80, 160)),
        (["trial,time,a", *lines(ROW // 80, T + ROW // 80, A)], (80, 160)),
        (["trial,time,a", *lines(ROW // 80, T, A)], ()),
        (["animal,a", *lines(np.repeat(["m1", "m2", "m3"], 80), A)], (80, 160)),
        (["probe,a", *lines(np.repeat([7, 2, 5], 80), A)], (80, 160)),
        (["time,state,a", *lines(T, np.repeat(["rest", "walk", "rest"], 80), A)], ()),
    ],
    ids=range(7),
)
def test_trials_are_parted_where_time_does_not_run_on(load, rows, seams):
    contents = load(rows)
    check(contents, A)
    assert contents.signals[0].seams == seams


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    "footer",
    [
        ["", "Samples,240", "Duration,0.96", "Battery,87"],
        ['"End of file"'],
        [f"Setting {i},{i}.5" for i in range(150)],
        ["", "Peaks", "position,height", "0.1,0.9", "0.3,0.8", "0.5,0.7", "0.6,0.7"],
        ["Mean,0.1,40.2"],
    ],
    ids=range(5),
)
def test_a_footer_is_no_data_and_stays(load, halved, footer, wide):
    contents = load([*(["time,a,b", *TWO] if wide else ["time,a", *ONE]), *footer])
    check(contents, *[A, B][: 1 + wide])
    assert halved(contents)[N + 1 :] == footer
    assert "below the data" in contents.notes[0]


def test_a_footer_below_a_column_of_labels_is_no_data(load):
    check(load(["who,a", *lines(["Ann"] * N, A), "Samples,240", "Battery,87"]), A)


def test_the_option_footer_counts_rows(load):
    check(load(["a,b", *lines(A, B), "1.5,2.5"], footer=1), A, B)


@pytest.mark.parametrize(
    ("last", "end"), [("0.96,0.1", ""), ("0.96,0.1", "\n"), ("0.9", ""), ("0.96,0.1000,4", "")]
)
def test_a_cut_last_row_is_no_sample_and_stays(load, halved, last, end):
    contents = load(["time,a,b", *lines(T, A, [f"{b:.4f}" for b in B]), last], end=end)
    check(contents, A, B)
    assert "row 242 is cut short" in contents.notes[0]
    assert halved(contents)[-1] == last


def test_a_whole_number_that_is_cut_short_is_told_by_its_size(load):
    counts = np.rint(2000 + 200 * A).astype(int)
    check(load([*lines(counts), "20"], end=""), counts)
    assert "skip to 1" in load(["87", *lines(counts)]).notes[0]
    check(load(lines(counts), end=""), counts)


@pytest.mark.parametrize("event", ["0.396,dose 1.5", "0.396,error"])
def test_any_text_is_an_event_where_time_leaves_no_room_for_a_sample(load, event):
    check(load(["time,a", *ONE[:100], event, *ONE[100:]]), A)


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        (["time,a", *ONE[:100], "0.396,7", *ONE[100:]], "time stands still at row 102"),
        ([f"{N},2", *ONE], "skip to 1"),
        ([f"10:00:{t:06.3f} -> {row * 7 % 90},{row * 11 % 70}" for row, t in enumerate(T)], "inside text"),
    ],
    ids=range(3),
)
def test_numbers_that_may_be_misread_are_a_warning(load, rows, note):
    assert note in " ".join(load(rows).notes)


def test_codes_may_follow_whole_numbers_in_some_rows(load):
    counts = np.rint(512 + 80 * A).astype(int)
    check(load(["time,a", *(row + ",7" * (i % 70 == 30) for i, row in enumerate(lines(T, counts)))]), counts)


@pytest.mark.parametrize(
    "event", ["0.398,stimulus on", "0.396,TRIGGER,3", 'MSG,398,"a, b",x', "Pause", "0.398,,,go"]
)
@pytest.mark.parametrize("timed", [True, False])
def test_an_event_row_is_no_sample_and_stays_in_its_place(load, halved, event, timed):
    rows = ["time,a,b", *TWO] if timed else ["a,b", *lines(A, B)]
    event = event if timed else event.removeprefix("0.398,").replace("0.396,TRIGGER,3", "go,go")
    contents = load([*rows[:101], event, *rows[101:]])
    check(contents, A, B)
    assert halved(contents)[101] == event


def test_a_word_in_the_place_of_a_sample_is_a_gap_and_stays(load, halved):
    contents = load(["time,a", *ONE[:100], "0.4,lead off", *ONE[101:]])
    check(contents, np.where(ROW == 100, np.nan, A))
    assert halved(contents)[101] == "0.4,lead off"


@pytest.mark.parametrize("side", ["left", "right", "right and ragged"])
def test_settings_beside_the_data_are_no_signal_and_give_the_rate(load, halved, side):
    block = ["Points,240,", "Sample Interval,0.004,s", ",,", "Source,CH1,", "Gain,2.5,V"]
    block += [",," * (side != "right and ragged")] * (N - len(block))
    rows = lines(block, ONE) if side == "left" else lines(ONE, block)
    rows = [row.rstrip(",") for row in rows] if side == "right and ragged" else rows
    contents = load(rows)
    check(contents, A)
    assert "Sample Interval" in contents.rate_source
    assert "Gain,2.5,V" in halved(contents)[4]


@pytest.mark.parametrize("marked", [ROW >= 1, ROW >= 12, ROW >= 200, ROW % 50 == 7], ids=range(4))
@pytest.mark.parametrize("header", ["time,a,b", "time,a,b,Marker0"])
def test_a_marker_column_may_start_late(load, halved, marked, header):
    rows = [row + f",{i % 7 // 6 * 2}" * int(marked[i]) for i, row in enumerate(TWO)]
    contents = load([header, *rows])
    check(contents, A, B)
    assert [row.split(",")[3:] for row in halved(contents)[1:]] == [row.split(",")[3:] for row in rows]


@pytest.mark.parametrize(
    "heading",
    [
        ["ChannelTitle=\ta\tb", "Range=\t2.000 mV\t10.000 V"],
        ['# {"device": {"column": ["t", "a", "b"], "label": ["b"]}}', "# EndOfHeader"],
        ["# Columns: t, a, b", "# Operator: none"],
        ["# Column 1: t", "# Column 2: a", "# Column 3: b"],
        ["#t\t\t#a\t\t#b"],
        ["#t\ta\tb", "# Exported: today"],
        ["# Labels:= a\tb"],
    ],
    ids=range(7),
)
def test_names_come_from_the_common_headers(load, heading):
    contents = load([*heading, *lines(T, A, B, delimiter="\t")], "in.txt")
    assert [each.name for each in contents.signals] == ["a", "b"]


@pytest.mark.parametrize(
    ("heading", "delimiter"),
    [
        (["ChannelTitle=\tLeft leg\tb, raw", "UnitName=\tlbf\t*"], "\t"),
        (["Time (s)   Left leg   b, raw", "s   lbf   -"], "   "),
        (['TIMESTAMP,Left leg,"b, raw"', "TS,lbf,", ",Avg,Smp"], ","),
        (["Time|Left leg|b, raw", "s|lbf|", "|---|---|---|"], "|"),
    ],
    ids=range(4),
)
def test_names_keep_their_spaces_and_get_their_units(load, heading, delimiter):
    contents = load([*heading, *lines(T, A, B, delimiter=delimiter)], "in.txt")
    assert [(each.name, each.unit) for each in contents.signals] == [("Left leg", "lbf"), ("b, raw", "")]


def test_a_setting_is_no_row_of_names_where_each_row_ends_in_a_tab(load):
    rows = ["TimeFormat=\tStartOfBlock", "ChannelTitle=\ta\tb", *lines(T, A, B, delimiter="\t")]
    assert [each.name for each in load([f"{row}\t" for row in rows], "in.txt").signals] == ["a", "b"]


def test_a_number_that_marks_gaps_is_pointed_out_and_can_be_named(load, halved):
    rows = ["time,a", *ONE[:100], "0.4,-999", *ONE[101:]]
    assert "option missing to -999" in load(rows).notes[0]
    check(contents := load(rows, missing=-999), np.where(ROW == 100, np.nan, A))
    assert halved(contents)[101] == "0.4,-999"


def generated(random):
    """Give a table's bytes, and the names, values and rate of its signals."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    n, named, rate = pick(40, 97, 300), random.random() < 0.75, pick(50, 250, 1000)
    row = np.arange(n)
    delimiter = pick(",", ", ", ";", "\t", " ", "|")
    decimal = "." if "," in delimiter else pick(".", ",")
    axis = pick(
        ("time (s)", [f"{t:.3f}" for t in row / rate]),
        ("t [ms]", row * 1000 // rate),
        ("stamp", 1_700_000_000_000 + row * 1000 // rate),
        ("when", [f"10:00:{t:06.3f}" for t in row / rate]),
        ("shift", [f"{x:.2f}" for x in 3000 - 2.7 * row]),
        ("packet", np.cumsum(random.choice([1, 1, 1, 1, 1, 2], n)) % pick(16, 256)),
        None,
    )
    columns, signals = [axis] * bool(axis), {}
    for name in ("Fp1", "Größe", "lead_II")[: pick(1, 2, 3)]:
        digits = pick(1, 2, 4, 5)
        values = np.round(pick(1, 30) * (np.sin(row / 5) + random.normal(pick(0, 9), 0.5, n)), digits)
        values[random.integers(3, n - 3, pick(0, 0, 2))] = np.nan
        signals[name if named else len(signals)] = values
        columns.append((name, [f"{value:.{digits}f}" for value in values]))
    if named:
        marker, note = ("trigger", random.choice([0, 0, 0, 0, 3, 8], n)), ("note", ["ok"] * n)
        columns += pick([], [marker], [note], [marker, note])
    body = [
        line.replace(".", decimal) for line in lines(*(cells for _, cells in columns), delimiter=delimiter)
    ]
    for extra in pick([], [], [""], ["# pause"], ["stimulus on"]):
        body.insert(random.integers(5, n - 5), extra)
    top = pick([], [], ["My recording"], ["# exported", ""], [f"Operator:{delimiter}none", ""])
    header = [delimiter.join(name for name, _ in columns)] * named
    footer = pick(
        [], [], ["", ""], ["End of export"], ["", f"Samples{delimiter}{n}", f"Battery{delimiter}87"]
    )
    text = pick("\n", "\r\n", "\r").join([*top, *header, *body, *footer, ""])
    timed = axis and (axis[0] in ("stamp", "when") or (named and axis[0] in ("time (s)", "t [ms]")))
    rates = {rate} if timed else {None, rate} if axis and axis[0] == "time (s)" else {None}
    return text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")), signals, rates


def test_a_generated_table_is_read_and_written_back_the_same_or_refused_with_its_cause(tmp_path):
    source, target, refused = tmp_path / "in.txt", tmp_path / "out.txt", 0
    for seed in range(200):
        data, signals, rates = generated(np.random.default_rng(seed))
        source.write_bytes(data)
        try:
            contents = read(source)
        except ValueError as error:
            assert "option" in str(error), seed
            refused += 1
            continue
        for factor in (1, 2):
            found = [each.values * factor for each in contents.signals]
            np.testing.assert_equal(found, list(signals.values()), err_msg=f"seed {seed}")
            # Above columns without names, a title may pass for them.
            assert 0 in signals or [each.name for each in contents.signals] == list(signals), seed
            assert contents.signals[0].rate in rates, seed
            for channel in contents.signals:
                channel.assign(channel.values / 2)
            writer_for(target)(target, contents)
            contents = read(
                target, ReadOptions(decimal="comma" if "decimal comma" in contents.layout else None)
            )
    assert refused < 7


@pytest.mark.parametrize("footer", ["240 rows selected.", "240 samples"])
def test_a_count_below_a_single_column_is_no_sample(load, footer):
    contents = load([*lines(A), footer], "in.txt")
    check(contents, A)
    assert contents.passed["footer"] == [N + 1]


@pytest.mark.parametrize(
    "setting", ["Interval: 1 min 30 s", "Sampling interval = 2 h 15 min", "Sample rate: 10 MS"]
)
def test_a_rate_that_is_only_half_understood_is_absent(load, setting):
    assert load([f"# {setting}", *lines(A)]).signals[0].rate is None
