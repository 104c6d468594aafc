"""Write the widths of the 90% and 50% intervals, from one chain: filters_itk.py INPUT FOLDER"""

import sys
from pathlib import Path

import itk
from proxmc.itk import CredibilityRegionFilter, ProximalMALADeconvolutionFilter

reader = itk.ImageFileReader.New(FileName=sys.argv[1])
sampler = ProximalMALADeconvolutionFilter.New(Input=reader.GetOutput(), FWHM=(5, 3, 4))
sampler.AddObserver(itk.StartEvent(), lambda: print("sampling"))
region = CredibilityRegionFilter.New(Posterior=sampler.GetPosteriorOutput(), Level=0.9)
writer = itk.ImageFileWriter.New(Input=region.GetWidthOutput(), FileName=str(Path(sys.argv[2], "width.nii.gz")))
writer.Update()  # Only now does anything run.

region.SetLevel(0.5)
writer.SetFileName(str(Path(sys.argv[2], "width_50.nii.gz")))
writer.Update()  # The chain does not run again.
