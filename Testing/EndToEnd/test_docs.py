"""The manual lists exactly the commands, flags, files and keys that the program has, and its links lead somewhere."""

import csv
import json
import re
import subprocess

import numpy as np
import pytest
from conftest import DATA, ball, command, proxmc, save, wait_for
from dicom_files import pet, write_files
from em_scans import AFFINE, Scanner, nema

ROOT = DATA.parent


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def sections(page):
    """The text under each heading, by its anchor."""
    text = re.sub("```.*?```", "", page.read_text(), flags=re.S)
    parts = re.split("^#+ (.*)\n", text, flags=re.M)
    return {anchor(heading): body for heading, body in zip(parts[1::2], parts[2::2], strict=True)}


FLAGS, OUTPUTS = sections(ROOT / "docs/command-line.md"), sections(ROOT / "docs/outputs.md")
COMMANDS = {name.split("-")[1]: name for name in FLAGS if name.startswith("proxmc-")}


def words(cell):
    """The first word of each piece of code."""
    return re.findall("`([^` ]+)[^`]*`", cell)


def cells(line):
    return re.split(r"(?<!\\)\|", line)[1:-1]


def documented(page, section):
    """The names in the first column of a section's tables.

    A link to another section of the page brings in its names: under the row's own if it is in a row.
    """
    names = set()
    for line in page[section].splitlines():
        linked = {name for other in re.findall(r"\]\(#(.*?)\)", line) for name in documented(page, other)}
        if line.startswith("|"):
            own = words(cells(line)[0])
            names |= {*own, *(f"{outer}.{inner}" for outer in own for inner in linked)}
        else:
            names |= linked
    return names


def leaves(names):
    """Without an object's own name, which also stands alone wherever it is null or an empty list."""
    return {name for name in names if not any(other.startswith(name + ".") for other in names)}


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for entry in value for key in keys(entry, prefix)}
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in {prefix + name, *keys(inner, f"{prefix}{name}.")}}
    return set()


def flags_in_help(*name):
    lines = re.findall(r"^  (-\S+)", proxmc(*name, "--help").stdout, re.M)
    return {flag for line in lines for flag in re.findall(r"--?[a-z][a-z0-9-]*", line)}


def test_the_commands_and_the_programs_own_flags():
    listed = proxmc("--help").stdout.partition("Subcommands:")[2]
    assert set(re.findall(r"^  (\w+)", listed, re.M)) == set(COMMANDS)
    assert flags_in_help() == documented(FLAGS, "command-line")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_flags(name):
    assert flags_in_help(name) - {"-h", "--help"} == documented(FLAGS, COMMANDS[name])


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Each command's result folders and printed JSON, from runs that between them write all that it can."""
    root = tmp_path_factory.mktemp("results")
    folders = {name: [] for name in (*COMMANDS, "frames", "deconvolve-dicom", "lesions-dicom")}

    def folder(name):
        folders[name].append(root / f"{name}{len(folders[name])}")
        return folders[name][-1]

    def run(name, *arguments):
        proxmc(name, *arguments, "-o", folder(name))
        return folders[name][-1]

    for shape in (24, 20, 16), (32, 30):
        scan = save(root / "scan.nii", ball(shape))
        roi = save(root / "roi.nii", np.pad(np.ones(np.subtract(shape, 6)), [(2, 4)] * len(shape)))
        liver = ["--liver", save(root / "liver.nii", 1 * (np.indices(shape)[0] > shape[0] - 3))]
        tumour = save(root / "tumour.nii", ball(shape) - 90)
        measured = run("lesions", tumour, "--roi", roi, "--fwhm", 2.4, "--steps", 20, "--threshold", "4,50%", *liver)
        run("compare", measured, measured)
        run("regions", scan, "--roi", roi, "--fwhm", 2.4, "--reference", 1)
    proxmc("deconvolve", scan, "--fwhm", 2, "--steps", 20, "--frame", "all", "-o", folder("frames"))
    for name, *flags in ("deconvolve", "--fwhm", 2), ("lowrank", "--noise-sd", 2, "--replicas", 1):
        stored = run(name, scan, *flags, "--steps", 20, "--knockout", roi, "--save-posterior")
        endless = command(name, scan, *flags, "--steps", 10**9, "--checkpoint-interval", 0.01, "-o", folder(name))
        with subprocess.Popen(endless) as process:
            try:
                wait_for(folders[name][-1] / "checkpoint.proxmc", process)
            finally:
                process.terminate()
    run("interval", stored, "--threshold", 120)
    series = write_files(root / "pet", pet())
    for name, *flags in ("deconvolve",), ("lesions", "--point", "0,0,0", "--radius", 500):
        proxmc(
            name, series, *flags, "--fwhm", 3, "--noise-sd", 50, "--steps", 8, "--dicom", "-o", folder(name + "-dicom")
        )
    phantom = save(root / "phantom.nii", Scanner().scan(nema()[0], np.random.default_rng(0)), AFFINE)
    folder("calibrate").mkdir()
    proxmc("calibrate", phantom, "-o", folders["calibrate"][0] / "scanner.json")
    printed = {
        "inspect": proxmc("inspect", series, "--suv", "--json"),
        "psf": proxmc("psf", scan, "--diameters", 8, "--json"),
    }
    return folders, {name: json.loads(done.stdout) for name, done in printed.items()}


def test_the_files(results):
    rows = [cells(line) for line in OUTPUTS["files"].splitlines() if line.startswith("|")]
    listed = {(name, file) for files, names, _ in rows for file in words(files) for name in words(names)}
    written = {(name, path.name) for name, own in results[0].items() for one in own for path in one.iterdir()}
    assert {(name.replace("frames", "deconvolve").removesuffix("-dicom"), file) for name, file in written} == listed


@pytest.mark.parametrize(
    ("name", "section"),
    [
        ("deconvolve", "summaryjson"),
        ("lowrank", "summaryjson"),
        ("frames", "summaryjson-of-all-frames"),
        ("regions", "regionsjson"),
        ("interval", "summaryjson-of-interval"),
        ("lesions", "lesionsjson"),
        ("compare", "comparejson"),
        ("calibrate", "scannerjson"),
        ("inspect", "inspect---json"),
        ("psf", "psf---json"),
    ],
)
def test_the_keys(results, name, section):
    folders, printed = results
    written = [json.loads(path.read_text()) for folder in folders[name] for path in folder.glob("*.json")]
    listed = {key for key in documented(OUTPUTS, section) if name != "lowrank" or not key.startswith("blur.")}
    assert leaves(keys([*written, printed.get(name)])) == leaves(listed)


@pytest.mark.parametrize("kind", ["lesions", "regions"])
def test_the_columns(results, kind):
    tables = [(folder / f"{kind}.csv").read_text().splitlines() for folder in results[0][kind]]
    listed = {name.removesuffix(".estimate").replace(".", "_") for name in documented(OUTPUTS, f"{kind}csv")}
    listed.discard("threshold_RULE")
    columns = {column for table in tables for column in next(csv.reader(table))}
    assert {re.sub("^threshold_(4|50pct)_", "threshold_RULE_", column) for column in columns} == listed


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    def exists(link):
        file, _, section = link.partition("#")
        target = page.parent / (file or page.name)
        return target.exists() and (not section or section in sections(target))

    assert [link for link in re.findall(r"\]\((?!https?:)(.*?)\)", page.read_text()) if not exists(link)] == []
