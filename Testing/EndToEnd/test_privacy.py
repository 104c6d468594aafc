"""A PACS names files and folders after the patient, so no result holds any part of a path."""

import gzip

import numpy as np
from conftest import ball, proxmc, save

NAME = "Quixote"


def test_no_result_holds_the_name_of_a_file_and_a_title_names_the_report(tmp_path):
    folder = tmp_path / f"{NAME}_folder"
    folder.mkdir()
    frames = np.stack([ball(), ball(seed=1), np.full((24, 20, 10), np.nan)], -1)
    scan = save(folder / f"{NAME}.nii", frames)
    roi = save(folder / f"{NAME}_roi.nii", np.pad(np.ones((14, 14, 8)), [(3, 7), (1, 5), (0, 2)]))
    # Each of these gets a warning.
    (folder / f"{NAME}.json").write_text("{")
    (folder / f"{NAME}.csv").write_bytes("index,name\n1,R\u00e9gion h\u00e9patique\n".encode("cp1252"))
    model = [scan, "--fwhm", 2.4, "--steps", 20]
    runs = {
        "a": ["lesions", *model, "--frame", 0, "--roi", roi, "--ct", roi],
        "b": ["lesions", *model, "--frame", 1, "--roi", roi, "--title", "Week 6"],
        "c": ["compare", folder / f"{NAME}_a", folder / f"{NAME}_b", "--title", "Trial <7>"],
        "d": ["regions", *model, "--frame", "all", "--roi", roi, "--names", folder / f"{NAME}.csv", "--title", "Brain"],
        "e": ["deconvolve", *model, "--frame", "all"],
        "f": ["deconvolve", *model, "--frame", 0, "--save-posterior"],
        "g": ["interval", folder / f"{NAME}_f"],
    }
    for name, words in runs.items():
        proxmc(*words, "-o", folder / f"{NAME}_{name}")
        for path in (folder / f"{NAME}_{name}").iterdir():
            content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            assert NAME.encode() not in content and tmp_path.name.encode() not in content, path
    compared = (folder / f"{NAME}_c/report.html").read_text()
    assert "After: <bdi>Week 6" in compared and "Trial &lt;7&gt;" in compared
    assert ",Week 6," in (folder / f"{NAME}_b/lesions.csv").read_text()
    assert all("Brain" in (folder / f"{NAME}_d/{file}").read_text() for file in ("regions.csv", "report.html"))
