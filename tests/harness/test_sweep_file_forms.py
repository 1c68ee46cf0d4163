import pytest

from harness.config.sweep_file import read_layers
from harness.errors import InputError

TEXT = "# Étude\nsignals:\n  - name: ecg\n    label: Müller\nn: [64, 128]\nsnr_db: -3.5\n"
SETTINGS = {"signals": [{"name": "ecg", "label": "Müller"}], "n": [64, 128], "snr_db": -3.5}
FORMS = {
    "mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "code page": TEXT.encode("cp1252"),
    "stray byte": TEXT.encode().replace("É".encode(), b"\xc9"),
    "cr": TEXT.replace("\n", "\r").encode(),
    "fence": f"```yaml\n{TEXT}```\n".encode(),
    "a tab for two spaces": TEXT.replace("  ", "\t").encode(),
    "tabs and spaces": TEXT.replace("    ", "\t  ").replace("  -", "\t-").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "quoted numbers": TEXT.replace("-3.5", '"-3.5"').replace("64", "'64'").encode(),
    "minus sign": TEXT.replace("-3", "−3").encode(),
    "curly quotes": TEXT.replace("Müller", "“Müller”").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_settings(tmp_path, form):
    (tmp_path / "s.yaml").write_bytes(FORMS[form])
    assert read_layers(tmp_path / "s.yaml")[-1] == SETTINGS


@pytest.mark.parametrize("value", ["4,8", "[0,5, 4,8]", "[0,5; 4,8]"])
def test_decimal_commas_are_refused_with_their_line(tmp_path, value):
    (tmp_path / "s.yaml").write_text(f"n: 64\nsnr_db: {value}\n")
    with pytest.raises(InputError, match=r"line 2.*decimal commas"):
        read_layers(tmp_path / "s.yaml")[-1]


def test_a_list_without_spaces_is_a_list(tmp_path):
    (tmp_path / "s.yaml").write_text("snr_db: [0,3,10]\n")
    assert read_layers(tmp_path / "s.yaml")[-1] == {"snr_db": [0, 3, 10]}


def test_a_recording_is_sought_in_the_current_folder_and_then_beside_the_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (study := tmp_path / "study").mkdir()
    for path in (study / "a.csv", study / "b.csv", tmp_path / "b.csv", study / "blocks"):
        path.touch()
    (study / "s.yaml").write_text("signals: [blocks, a.csv, b.csv, {name: file, path: a.csv}]\n")
    beside = str(study / "a.csv")
    assert read_layers(study / "s.yaml")[-1]["signals"] == [
        "blocks",
        beside,
        "b.csv",
        {"name": "file", "path": beside},
    ]
