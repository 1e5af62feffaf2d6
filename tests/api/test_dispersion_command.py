"""`rockhead dispersion` and `api.dispersion`, from files to files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from simulation.ground_roll import published_modes
from support.ground_roll import SHOTS_M, fundamental_m_s, write_rolling_line
from support.sources import ROOT

WAVES = ROOT.parent / "shared" / "waves"
needs_public_records = pytest.mark.skipif(not WAVES.is_dir(), reason="needs ../shared/waves")


def assert_true_curve(curves):
    used = curves[curves["used"]]
    assert len(used) > 50 and set(used["mode"]) == {0}
    assert np.allclose(used["velocity_m_s"], fundamental_m_s(used["frequency_hz"]), rtol=0.02)


def test_the_command_writes_tables_and_a_picture(tmp_path, capsys):
    records, out = write_rolling_line(tmp_path / "=A$1$"), tmp_path / "out"
    assert run(["dispersion", str(records), f"--out={out}", "--window-geophones=16"]) == 0
    curves = pd.read_csv(out / "dispersion.csv")
    fixed = ["spread", "mode", "frequency_hz", "velocity_m_s", "error_m_s", "used"]
    assert list(curves)[:6] == fixed
    assert set(curves["spread"]) == {"'=A$1$"}
    assert_true_curve(curves)
    assert set(pd.read_csv(out / "dispersion_windows.csv")["from_m"]) == {0, 16}
    assert (out / "dispersion__A_1_.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(capsys.readouterr().out.splitlines()) == sorted(map(str, out.iterdir()))


def test_a_table_gives_the_positions(tmp_path):
    records = write_rolling_line(tmp_path / "A", has_positions=False)
    with pytest.raises(api.RockheadError, match="No record could be used"):
        api.dispersion(records)
    files = [f"{number}.sg2" for number in range(1, 6)]
    log = pd.DataFrame({"file": files, "shot_m": SHOTS_M, "first_geophone_m": 0, "spacing_m": 2})
    assert_true_curve(api.dispersion(records, log).curves)


def test_a_bad_file_or_spread_does_not_stop_the_rest(tmp_path):
    (write_rolling_line(tmp_path / "long") / "6.sg2").write_bytes(b"")
    write_rolling_line(tmp_path / "short", lambda each: replace(each, samples=each.samples[:, :60]))
    found = api.dispersion(tmp_path)
    assert_true_curve(found.curves)
    assert "too short" in found.failures["short"]
    assert "6.sg2 is empty" in found.spreads["message"][0]
    assert len(found.failures) == 2


def test_short_records_leave_a_note_and_an_empty_table(tmp_path, capsys):
    write_rolling_line(tmp_path / "A", lambda each: replace(each, samples=each.samples[:, :60]))
    assert run(["dispersion", str(tmp_path / "A"), f"--out={tmp_path / 'out'}"]) == 1
    assert "too short" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out" / "dispersion.csv").empty


@needs_public_records
def test_a_field_survey_agrees_with_its_authors():
    used = api.dispersion(WAVES / "wghs").curves.query("used and mode == 0")
    reference = np.loadtxt(WAVES / "wghs" / "reference.csv", delimiter=",", skiprows=1)
    miss = np.abs(used["velocity_m_s"] / np.interp(used["frequency_hz"], *reference.T) - 1)
    assert used["frequency_hz"].min() <= 9 and used["frequency_hz"].max() >= 50
    assert miss.median() < 0.03 and miss.max() < 0.1


@needs_public_records
@pytest.mark.parametrize("number", range(4))
def test_simulated_gathers_give_their_true_modes(number):
    used = api.dispersion(WAVES / "models" / f"model_{number}.su").curves.query("used")
    modes = published_modes(WAVES / "models", number)
    true_m_s = [np.interp(row.frequency_hz, *modes[row.mode]) for row in used.itertuples()]
    miss = np.abs(used["velocity_m_s"] / true_m_s - 1)
    assert len(used) > 24 and miss.median() < 0.01 and miss.max() < 0.025
