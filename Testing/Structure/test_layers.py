"""Folders depend one way only, in the order of the table in docs/architecture.md."""

import posixpath
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = "docs/architecture.md"
LAYERS = ["Modules/*", "Filters", "Applications", "Python"]
# The start of each confined library's headers, and its names in CMake.
LIBRARIES = {
    "ITK": ("itk|vnl|gdcm|nifti", r"\b(PROXMC_)?ITK|\bgdcm"),
    "Highway": ("hwy/", r"\bhwy::"),
    "TBB": ("(oneapi/)?tbb[/.]", r"\bTBB::"),
}
# An extension that links ITK can crash beside SimpleITK.
FREE_OF_ITK = "Python"


def read_tree():
    """The text of the page, and of every C++ and CMake file in a layer, by its path."""
    paths = [ROOT / PAGE, *(path for folder in LAYERS for path in ROOT.glob(f"{folder}/**/*"))]
    wanted = re.compile(r"\.(cpp|h|hxx|h\.in)$|/CMakeLists\.txt$|/" + PAGE)
    return {path.relative_to(ROOT).as_posix(): path.read_text() for path in paths if wanted.search(path.as_posix())}


def folder_of(path):
    return "/".join(path.split("/")[: 2 if path.startswith("Modules/") else 1])


def included(tree, path):
    """Each header that a source includes, with its folder or library. Any other is left out."""
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', tree[path], re.M):
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(path), name))
        owners = {folder_of(own) for own in tree if own == beside or own.endswith("/" + name)}
        if folder_of(path) in owners:
            continue
        libraries = (library for library, (start, _) in LIBRARIES.items() if re.match(start, name))
        yield from ((name, owner) for owner in sorted(owners) or libraries)


def linked(text, folders):
    """Each module and confined library that a CMakeLists.txt names, with its folder or library."""
    text = re.sub("#.*", "", text)
    names = " ".join(re.findall(r"\bUSES\s(.*?)(?:\b(?:SOURCES|LINKS|HEADERS)\b|\))", text, re.S)).split()
    names += re.findall(r"\b(?:ProximalMCMC::|proxmc)([A-Z]\w*)", text)
    yield from ((name, folder) for name in names for folder in folders if posixpath.basename(folder) == name)
    yield from ((library, library) for library, (_, target) in LIBRARIES.items() if re.search(target, text))


def faults(tree):
    rows = dict(re.findall(r"^\| `([\w/]+)` \|.*\|(.*)\|$", tree[PAGE].split("\n## ")[0], re.M))
    order = list(rows)
    paths = [path for path in tree if path != PAGE]
    if strays := {folder_of(path) for path in paths} ^ set(order):
        return [f"{folder} is in only one of the tree and {PAGE}" for folder in sorted(strays)]

    with_itk = order[min(n for n, folder in enumerate(order) if "ITK" in rows[folder]) :]
    found = []
    for path in paths:
        folder = folder_of(path)
        allowed = {*order[: order.index(folder) + 1], *(library for library in LIBRARIES if library in rows[folder])}
        if folder == FREE_OF_ITK:
            allowed -= {*with_itk, "ITK"} - {folder}
        elif folder in with_itk:
            allowed.add("ITK")
        uses = linked(tree[path], order) if path.endswith(".txt") else included(tree, path)
        found += [f"{path}: {name} belongs to {owner}" for name, owner in uses if owner not in allowed]
    return found


class Layers(unittest.TestCase):
    tree = read_tree()

    def test_every_dependency_points_upward(self):
        self.assertEqual(faults(self.tree), [])

    def test_a_wrong_dependency_is_found(self):
        for path, line, owner in [
            ("Modules/Core/src/New.cpp", '#include "proxmc/Lesions.h"', "Modules/Lesions"),
            ("Modules/Lesions/src/New.cpp", '#include "../../Report/src/Html.h"', "Modules/Report"),
            ("Modules/Report/src/New.h", '#include "itkImage.h"', "ITK"),
            ("Modules/Model/src/New.cpp", "#include <hwy/highway.h>", "Highway"),
            ("Applications/New.cpp", "#include <tbb/parallel_for.h>", "TBB"),
            ("Python/bindings/New.cpp", "#include <proxmc/ReadImage.h>", "Modules/IO"),
            ("Modules/Model/CMakeLists.txt", "proxmc_add_module(Model USES Core\n  Report)", "Modules/Report"),
            ("Filters/CMakeLists.txt", "target_link_libraries(proxmcFilters PUBLIC ProximalMCMC::IO)", "Modules/IO"),
            ("Modules/Storage/CMakeLists.txt", "proxmc_add_module(Storage LINKS ITKCommon)", "ITK"),
            ("Modules/Lesions/CMakeLists.txt", "proxmc_add_module(Lesions LINKS TBB::tbb)", "TBB"),
        ]:
            with self.subTest(line):
                self.assertRegex("\n".join(faults({**self.tree, path: line})), f"{path}: .* belongs to {owner}")

    def test_a_folder_that_the_table_lacks_is_found(self):
        self.assertIn("Modules/New", "\n".join(faults({**self.tree, "Modules/New/CMakeLists.txt": ""})))


if __name__ == "__main__":
    unittest.main()
