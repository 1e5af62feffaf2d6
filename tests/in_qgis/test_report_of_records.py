"""The report's appendix of records, from Processing."""

import re
import subprocess

from support.shot_records import SHOTS_M, write_line


def test_the_records_of_a_moved_job_are_appended(run, tmp_path):
    job, moved = tmp_path / "job", tmp_path / "moved"
    run("invert", RECORD_FOLDER=write_line(job / "line"), FOLDER=job / "out")
    job.rename(moved)
    stations, pdf = f"{moved}/out/results.gpkg|layername=stations", tmp_path / "report.pdf"
    run("report", STATIONS=stations, APPEND_RECORDS=True, REPORT=pdf)
    text = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8")
    assert len(re.findall(r"Figure \d+\. line: \d\.sg2, shot at", text)) == len(SHOTS_M)
