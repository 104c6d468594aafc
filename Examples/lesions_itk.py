"""Measure the lesions that a label image marks, with itk.

usage: lesions_itk.py INPUT LABELS FWHM_MM CONTOURS
"""

import sys

import itk
import proxmc

scan, labels, fwhm, contours = sys.argv[1:]
result = proxmc.lesions(itk.imread(scan), itk.imread(labels), fwhm=float(fwhm))
itk.imwrite(result.estimate, contours)

for row in result.table:
    print(row["label"], row["status"], row["volume_ml"], row["volume_ml_lower"], row["volume_ml_upper"])
