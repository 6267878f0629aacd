import json

import pytest

from ictalarm.cli import main
from ictalarm.errors import InputError
from ictalarm.profiles import builtin_names, load_profile, save_profile


def load(tmp_path, fields, encoding="utf-8"):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps(fields, ensure_ascii=False, indent=1), encoding, newline="\r\n")
    return load_profile(path)


@pytest.mark.parametrize("name", builtin_names())
def test_a_saved_profile_reads_back_the_same(tmp_path, name):
    save_profile(load_profile(name), tmp_path / "copy.json")
    assert load_profile(tmp_path / "copy.json").fields == load_profile(name).fields


def test_a_printed_profile_is_a_profile_file(tmp_path, capsys):
    assert main(["profiles", "AREA+spe"]) == 0
    (tmp_path / "mine.json").write_text(capsys.readouterr().out)
    assert load_profile(tmp_path / "mine.json").fields == load_profile("area+spe").fields


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_case_and_decimal_commas_do_not_matter(tmp_path, encoding):
    clean = load(tmp_path, {"description": "Zoë", "stages": [{"kind": "area", "threshold": 2.5}]})
    typed = {"Description": "Zoë", "STAGES": [{"Kind": "Area", "threshold": "2,5"}]}
    assert load(tmp_path, typed, encoding).fields == clean.fields


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"refactory_s": 10}, "Did you mean 'refractory_s'"),
        ({"stages": [{"kind": "area", "treshold": 2}]}, "Did you mean 'threshold'"),
        ({"stages": [{"knd": "area"}]}, "Did you mean 'kind'"),
        ({"stages": [{"kind": "aera"}]}, "Did you mean 'area'"),
        ({"stages": [{"kind": "../area"}]}, "unknown kind"),
        ({"stages": [{"kind": "spe", "band_hz": [8, 40]}]}, "from 0.5 to 30"),
        ({"stages": [{"kind": "area", "threshold": "1,500"}]}, "must be a number"),
        ({"stages": [{"kind": "area"}] * 3}, "one or two stages"),
        ({"rate_hz": 100}, "Set rate_hz to 250 or 256"),
        ({"background_uv": [0]}, "a positive number"),
        ({"version": 2}, "Upgrade ictalarm"),
    ],
)
def test_a_wrong_field_is_named_with_its_fix(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, {"stages": [{"kind": "area"}]} | fields)


def test_a_misspelt_name_gets_the_nearest_built_in_one():
    with pytest.raises(InputError, match=r"Did you mean 'area\+spe'"):
        load_profile("area-spe")
