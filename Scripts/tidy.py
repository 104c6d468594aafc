"""Runs clang-tidy on each source, unless it has passed with the same command, rules and text of all that it reads.

usage: tidy.py CLANG_TIDY BUILD_FOLDER CACHE_FOLDER SOURCE...

Run it in the checkout's root. Only passes are kept, so a finding is printed every time.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from hashlib import sha256
from pathlib import Path

ROOT = Path.cwd()


def relative(text: str) -> str:
    return text.replace(f"{ROOT}/", "").replace(str(ROOT), ".")


@cache
def digest_of(path: str) -> str:
    return sha256(Path(path).read_bytes()).hexdigest() if Path(path).is_file() else ""


class Linter:
    def __init__(self, program: str, build: Path, store: Path) -> None:
        self.words = [program, "-p", str(build), "--quiet"]
        self.build, self.store = build.absolute(), store
        entries = json.loads((build / "compile_commands.json").read_text())
        self.commands = {relative(entry["file"]): relative(entry["command"]) for entry in entries}
        version = subprocess.run([program, "--version"], check=True, capture_output=True, text=True).stdout
        self.rules = [version.splitlines()[0], digest_of(".clang-tidy"), digest_of(__file__)]
        self.started = time.time()

    def passes(self, source: str) -> bool:
        # A source that the build lacks gets the command of a neighbour.
        command = self.commands.get(source, sorted(self.commands.values()))
        record = self.store / sha256(repr([self.rules, source, command, digest_of(source)]).encode()).hexdigest()
        if record.exists() and all(digest_of(path) == own for path, own in json.loads(record.read_text()).items()):
            return True
        with tempfile.TemporaryDirectory(dir=self.store) as folder:
            rule, aside = Path(folder, "rule"), Path(folder, "record")
            done = subprocess.run([*self.words, f"--extra-arg=-Wp,-MD,{rule}", source], capture_output=True, text=True)
            if done.returncode != 0:
                print(done.stdout, done.stderr, sep="", end="", flush=True)
                return False
            names = shlex.split(rule.read_text().replace("\\\n", " "))[1:]
            read = [relative(str((self.build / name).resolve(strict=True))) for name in names]
            aside.write_text(json.dumps({path: digest_of(path) for path in read}))
            # A file that changed during this run may have been hashed in one state and linted in another.
            if all(Path(path).stat().st_mtime < self.started for path in read):
                aside.replace(record)
        return True


def main() -> None:
    program, build, store, *sources = sys.argv[1:]
    Path(store).mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sys.exit(not all(list(pool.map(Linter(program, Path(build), Path(store).absolute()).passes, sources))))


if __name__ == "__main__":
    main()
