"""Measure the lesions of every scan in a CSV table, and write one table of results."""

import argparse
import sys
import warnings
from pathlib import Path

from ._cohort import TABLE, cohort
from ._messages import ProxmcWarning


def main() -> None:
    parser = argparse.ArgumentParser(prog="proxmc-cohort", description=__doc__)
    parser.add_argument("table", help="with the columns scan and roi, and any flags of 'proxmc lesions', such as fwhm")
    parser.add_argument(
        "-o", "--output", required=True, help="the folder for the results; a second run skips what is done"
    )
    parser.add_argument("--scheduler", help="the address of a Dask scheduler, instead of a local cluster")
    parser.add_argument("--workers", type=int, help="of the local cluster (one for each core)")
    parser.add_argument("--fwhm", help="for the rows that give none; by default the blur is inferred")
    parser.add_argument("--scanner", help="instead, a profile from 'proxmc calibrate'")
    parser.add_argument("--repeatability-cv", type=float, help="as for 'proxmc compare', for the pairs of scans")
    parser.add_argument("--pair", choices=["auto", "label"], help="the same")
    arguments = parser.parse_args()
    warnings.simplefilter("always", ProxmcWarning)
    warnings.showwarning = lambda message, *_, **__: print(f"{parser.prog}: warning: {message}", file=sys.stderr)
    try:
        rows = cohort(
            arguments.table,
            arguments.output,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            fwhm=arguments.fwhm,
            scanner=arguments.scanner,
            repeatability_cv=arguments.repeatability_cv,
            pair=arguments.pair,
        )
    except (ValueError, OSError, RuntimeError) as error:
        parser.exit(2 if isinstance(error, ValueError) else 1, f"{parser.prog}: error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. The same command goes on with the scans that are left.\n")
    failed = [row for row in rows if row["status"] == "failed"]
    print(f"{len(rows) - len(failed)} lesions are in {Path(arguments.output, TABLE)}", file=sys.stderr)
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
