"""The lint's cache skips a source only while all that it read is unchanged."""

import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "Scripts/tidy.py"
RULES = "Checks: '-*,modernize-use-nullptr'\nWarningsAsErrors: '*'\nHeaderFilterRegex: '.*'\n"


@unittest.skipUnless(shutil.which("clang-tidy-22"), "there is no clang-tidy-22")
class Cache(unittest.TestCase):
    def setUp(self):
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        self.program = self.top / "counted"
        self.program.write_text(f'#!/bin/sh\necho "$@" >>{self.top}/calls\nexec clang-tidy-22 "$@"\n')
        self.program.chmod(0o755)

    def lint(self, checkout, header="int* p = nullptr;", rules=RULES, flags=""):
        """Whether it passed, and whether clang-tidy read the source."""
        root = self.top / checkout
        (root / "build").mkdir(parents=True, exist_ok=True)
        entry = {
            "directory": f"{root}/build",
            "command": f"c++ {flags} -I{root} -c {root}/a.cpp",
            "file": f"{root}/a.cpp",
        }
        source = '#include "a b.h"\n#ifdef BAD\nint* q = 0;\n#endif\n'
        files = {"a.cpp": source, "a b.h": header, ".clang-tidy": rules, "../calls": ""}
        for name, text in {**files, "build/compile_commands.json": json.dumps([entry])}.items():
            (root / name).write_text(text)
        words = [sys.executable, "-B", SCRIPT, self.program, "build", self.top / "cache", "a.cpp"]
        done = subprocess.run(words, cwd=root, capture_output=True)
        return done.returncode == 0, "a.cpp" in (self.top / "calls").read_text()

    def test_a_pass_serves_another_checkout(self):
        self.assertEqual([self.lint("first"), self.lint("second")], [(True, True), (True, False)])

    def test_a_header_that_changes_during_the_run_is_not_kept(self):
        sound = self.program.read_text()
        self.program.write_text(
            sound.replace("exec ", "") + """[ "$1" = --version ] || echo 'int* p = 0;' >'a b.h'\n"""
        )
        self.assertEqual(self.lint("first"), (True, True))
        self.program.write_text(sound)
        self.assertEqual(self.lint("first", header="int* p = 0;"), (False, True))

    def test_a_change_is_linted_and_a_finding_is_never_kept(self):
        self.assertEqual(self.lint("first"), (True, True))
        stricter = RULES.replace("-*,", "-*,misc-definitions-in-headers,")
        for change in {"header": "int* p = 0;"}, {"rules": stricter}, {"flags": "-DBAD"}:
            with self.subTest(change):
                self.assertEqual([self.lint("second", **change) for _ in range(2)], [(False, True)] * 2)


if __name__ == "__main__":
    unittest.main()
