"""What was understood of an input stays with its jobs."""

import shutil

from venation import load


def test_each_job_shows_its_own_notes_and_they_do_not_hinder_reuse(sqlite_lab, files):
    lab = sqlite_lab
    lab.worker()
    (first,) = lab.json("submit", files, "--wait")
    other = shutil.copytree(files, files.with_name("\x1b[2J"))
    (second,) = lab.json("submit", other)
    assert second["reused"]
    for job, folder in ((first, files), (second, other)):
        assert lab.json("results", "show", job["id"])["notes"] == list(load(folder).notes)
        assert lab.client.job(job["id"]).solution().problem.notes == load(folder).notes
    shown = lab.run("results", "show", second["id"]).stdout
    assert shown.endswith("total demand 3\n")
    assert "\x1b" not in shown
