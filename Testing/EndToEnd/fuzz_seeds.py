"""Write a folder of small seed files for each parser. usage: fuzz_seeds.py FOLDER"""

import gzip
import json
import shutil
import sys
from pathlib import Path

import dicom_files as dicom
import maker_forms
import nibabel as nib
import numpy as np
import region_forms
import tifffile
from name_tables import TABLES, table_of
from PIL import Image
from pydicom import uid
from sample_volume import TILTED, VOLUME, nifti
from test_bids import ADMIN, CONVERTED, SIDECAR
from test_other_formats import TEXT_FORMS

SMALL = VOLUME[:4, :3, :2]


def main(root):
    def put(parser, contents):
        return dicom.write_files(root / parser, contents)

    put(
        "nifti",
        [nifti(SMALL), nifti(SMALL, ">f8", kind=nib.Nifti2Header), gzip.compress(nifti(SMALL))],
    )
    for parser, ending in ("nrrd", "d"), ("metaimage", "a"):
        headers = [
            header
            for file, header, _ in TEXT_FORMS.values()
            if file.endswith("rr" + ending) or file.endswith("mh" + ending)
        ]
        data = {False: b"1 2 3 4 5 6 7 8 ", True: gzip.compress(bytes(16))}
        put(parser, [header.replace("24 20 12", "2 2 2").encode() + data["gz" in header] for header in headers])

    tiny = {"Rows": 2, "Columns": 2}
    frames, spect = dicom.enhanced(dicom.ENHANCED_PET, range(3), slopes=[1, 2, 3]), dicom.spect("2.5")
    for file in frames, spect:
        file.update({**tiny, "PixelData": bytes(8 * int(file.NumberOfFrames))})
    syntaxes = uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian, uid.ExplicitVRBigEndian
    looked_up = dicom.plane(0, data=SMALL, ModalityLUTSequence=dicom.table(100, range(8)))
    stacks = [dicom.enhanced(dicom.ENHANCED_CT, order, TILTED) for order in (range(3), [0, 1, 2, 3, 5, 7, 9])]
    legacy = dicom.legacy_pet()
    for file in *stacks, legacy:
        file.update({**tiny, "PixelData": bytes(8 * int(file.NumberOfFrames))})
    put("stacks", [*stacks, dicom.mosaic(SMALL), looked_up, nifti(SMALL, s=TILTED, codes=(0, 2))])
    put("dicom", [frames, spect, *(dicom.encode(dicom.plane(0, data=SMALL), syntax) for syntax in syntaxes)])
    kinds = {}, {"DecayCorrection": "NONE"}, {"Units": "GML", "SUVType": "LBM", "PatientSize": "1.7", "PatientSex": "F"}
    dated = {"RadiopharmaceuticalStartDateTime": "20250101100000+0100"}
    put("suv", [legacy, *(dicom.pet(dated, data=VOLUME[:2, :2], **tags)[0] for tags in kinds)])
    regions = region_forms.structure_set(), region_forms.segmentation(), region_forms.slicer_segments()
    bits = (region_forms.segmentation(codec=codec, kept=[2, 7]) for codec in ("RLE of bits", "deflate"))
    named = region_forms.contoured([("\u816b 1", "GTV", [1, 3, 5])], SpecificCharacterSet=["", "ISO 2022 IR 87"])
    put("regions", [*regions, *bits, named, *region_forms.POINTS.values()])
    put("names", [table_of(kind).encode() for kind in TABLES])
    variants = {}, {"ImageDecayCorrected": False, "PatientSize": 1.7, "PatientSex": "F"}, ADMIN
    timed = CONVERTED | {"InjectionStart": -60, "AcquisitionTime": "11:00:00", "DecayCorrectionFactor": [1.03]}
    put("sidecar", [json.dumps(SIDECAR | own).encode() for own in (*variants, timed)])
    people = (
        "participant_id\tsession_id\tsex\theight\tbody_weight\nsub-02\tses-a\tn/a\t1.8\t80\nsub-01\tses-a\tF\t170\t70\n"
    )
    put("participants", [people.encode(), people.replace("n/a", "мужской").encode("cp1251")])
    stack = np.ones((2, 2, 2, 3, 2), np.uint16)
    mgh = maker_forms.mgh(SMALL.astype("i2"), TILTED)
    put("rasters", [mgh, gzip.compress(mgh), maker_forms.deltavision(stack), maker_forms.deltavision(stack, 1, ">")])
    microscopes = [maker_forms.scanimage(stack[..., :1, :], release) for release in ("fast", "3")]
    put("microscopes", [*microscopes, maker_forms.lsm(stack[..., :1, :]), maker_forms.fluoview(stack[..., :1, :1])])
    levels = ("4", False), ("5", False), ("5", True)
    put("matlab", [maker_forms.mat_file({"spm_M": 1, "M": TILTED, "mat": TILTED}, *own) for own in levels])

    pictures = put("pictures", [])
    pages = np.stack([SMALL.T, SMALL.T]).astype(np.uint16)
    grey = {"photometric": "minisblack"}
    tifffile.imwrite(pictures / "imagej", pages, imagej=True, metadata={"axes": "ZCYX", "unit": "um", "spacing": 2})
    tifffile.imwrite(pictures / "ome", pages, ome=True, metadata={"axes": "TZYX", "PhysicalSizeX": 1}, **grey)
    tifffile.imwrite(pictures / "shaped", pages, metadata={"axes": "CZYX"}, tile=(16, 16), compression="zlib", **grey)
    Image.fromarray(pages[0, 0]).save(pictures / "png", "PNG")
    shutil.copy(Path(__file__).parent / "stored/version1/posterior.proxmc", put("posterior", []))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
