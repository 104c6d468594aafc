"""Deconvolve a scan with SimpleITK, and mark what is surely above a value.

usage: deconvolve_simpleitk.py INPUT FWHM_MM VALUE FOLDER
"""

import sys

import proxmc
import SimpleITK as sitk

scan, fwhm, value, folder = sys.argv[1:]
result = proxmc.deconvolve(sitk.ReadImage(scan), fwhm=float(fwhm))
result.save(folder, overwrite=True)

lower, _ = result.interval(0.95)
surely_above = lower > float(value)
sitk.WriteImage(surely_above, f"{folder}/surely_above.nii.gz")
print(f"{sitk.GetArrayViewFromImage(surely_above).sum()} voxels are surely above {value}")
