"""The filters document each method, and what is installed is the public headers and what those include."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FILTERS = sorted(ROOT.glob("Filters/*/itk*.h"))
# Members stand two columns in. ITK's macros for Set, Get, On and Off make methods too.
METHOD = re.compile(
    r"  (?:itk(?:Set|Get|Boolean|New)\w*Macro\(|(?!return|static_assert|ITK_|proxmcType|using|/)[^ =(][^=(]*\()"
)


def undocumented(header):
    lines = [line for line in header.splitlines() if not line.startswith("  template <")]
    return [
        line.strip()
        for before, line in zip(lines, lines[1:], strict=False)
        if METHOD.match(line) and not before.startswith("  ///")
    ]


def with_their_includes(headers):
    known = {path.name: path for path in ROOT.glob("Modules/*/include/proxmc/*.h")}
    found, left = set(), list(headers)
    while left:
        for name in re.findall(r'#include "proxmc/(.*)"', left.pop().read_text()):
            if known[name] not in found:
                found.add(known[name])
                left.append(known[name])
    return found


class Headers(unittest.TestCase):
    def test_each_method_of_a_filter_has_a_comment(self):
        for path in FILTERS:
            if "\\internal What the filters share" not in path.read_text():
                with self.subTest(path.name):
                    self.assertEqual(undocumented(path.read_text()), [])

    def test_a_method_without_one_is_found(self):
        header = "public:\n  /// Yes.\n  void SetA(int a);\n  int GetA() const;\n  itkBooleanMacro(A);\n"
        self.assertEqual(undocumented(header), ["int GetA() const;", "itkBooleanMacro(A);"])

    def test_what_is_installed_is_public_or_included(self):
        installed = {
            lists.parent / "include/proxmc" / name
            for lists in ROOT.glob("Modules/*/CMakeLists.txt")
            for names in re.findall(r"\bHEADERS\s([^)]*)", lists.read_text())
            for name in names.split()
        }
        public = {path for path in installed if re.search(r"^namespace proxmc {", path.read_text(), re.M)}
        needed = public | with_their_includes([*public, *ROOT.glob("Filters/*/itk*.h*")])
        self.assertEqual({path.name for path in installed}, {path.name for path in needed})


if __name__ == "__main__":
    unittest.main()
