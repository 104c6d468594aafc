"""Build DICOM data sets of the sample volume, and encode them."""

import io
import struct
import zlib

import numpy as np
from PIL import Image
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.encaps import encapsulate
from pydicom.filebase import DicomBytesIO
from pydicom.filewriter import write_dataset, write_file_meta_info
from sample_volume import AXIAL, NZ, SLICES, VOLUME

HALF_LIFE = 6586.2
CT, MR, PET, NM = (f"1.2.840.10008.5.1.4.1.1.{n}" for n in (2, 4, 128, 20))
CAPTURE, REPORT = (f"1.2.840.10008.5.1.4.1.1.{n}" for n in (7, 88.11))
ENHANCED_CT, ENHANCED_MR, ENHANCED_PET = (f"1.2.840.10008.5.1.4.1.1.{n}" for n in (2.1, 4.1, 130))
MODALITY = {MR: "MR", ENHANCED_MR: "MR", PET: "PT", ENHANCED_PET: "PT", NM: "NM", REPORT: "SR"}


def item(**tags):
    """A data set; tags given as None are left out."""
    ds = Dataset()
    for key, value in tags.items():
        if value is not None:
            setattr(ds, key, value)
    return ds


def decimals(values, digits=6):
    return [f"{v:.{digits}f}" for v in values]


def position(k, affine=AXIAL, digits=6):
    return decimals((affine @ (0, 0, k, 1))[:3], digits)


def orientation(affine=AXIAL):
    return decimals(np.concatenate([v / np.linalg.norm(v) for v in affine[:3, :2].T]))


def pixel_spacing(affine=AXIAL):
    """The distance between rows comes first, then that between columns."""
    return decimals(np.linalg.norm(affine[:3, [1, 0]], axis=0))


def instance(sop, number, series=1, **tags):
    return item(
        **{
            **dict(
                SOPClassUID=sop,
                SOPInstanceUID=f"2.25.1.{series}.{number}",
                InstanceNumber=number,
                StudyInstanceUID="2.25.2",
                FrameOfReferenceUID="2.25.3",
                SeriesNumber=series,
                SeriesInstanceUID=f"2.25.4.{series}",
                Modality=MODALITY.get(sop, "CT"),
                PatientName="Synthetic",
                PatientID="0",
            ),
            **tags,
        }
    )


def image(sop, number, pixels, **tags):
    return instance(
        sop,
        number,
        **{
            **dict(
                ImageType=["ORIGINAL", "PRIMARY", "AXIAL"],
                Rows=pixels.shape[1],
                Columns=pixels.shape[0],
                SamplesPerPixel=1,
                PhotometricInterpretation="MONOCHROME2",
                BitsAllocated=16,
                BitsStored=16,
                HighBit=15,
                PixelRepresentation=0,
                PixelData=pixels.astype("<i2").tobytes("F"),
            ),
            **tags,
        },
    )


def plane(k, sop=CT, affine=AXIAL, data=VOLUME, number=None, **tags):
    return image(
        sop,
        number or k + 1,
        data[..., k],
        **{
            **dict(
                ImagePositionPatient=position(k, affine),
                ImageOrientationPatient=orientation(affine),
                PixelSpacing=pixel_spacing(affine),
                SliceThickness="2.5",
            ),
            **tags,
        },
    )


def stack(**tags):
    return [plane(k, **tags) for k in SLICES]


def enhanced(sop, order=SLICES, affine=AXIAL, slopes=None):
    """A multi-frame image whose geometry and rescale are in functional groups."""

    def rescale(slope):
        return [item(RescaleSlope=str(slope), RescaleIntercept="0", RescaleType="US")]

    shared = item(
        PixelMeasuresSequence=[item(PixelSpacing=pixel_spacing(affine), SliceThickness="3")],
        PlaneOrientationSequence=[item(ImageOrientationPatient=orientation(affine))],
        PixelValueTransformationSequence=rescale(0.5) if slopes is None else None,
    )
    frames = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=position(k, affine))],
            PixelValueTransformationSequence=None if slopes is None else rescale(slopes[k]),
        )
        for k in order
    ]
    return image(
        sop,
        1,
        VOLUME[..., list(order)],
        NumberOfFrames=len(frames),
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=frames,
    )


def spect(step, kind="RECON TOMO", **tags):
    """An NM image; the sign of SpacingBetweenSlices gives the stacking direction."""
    detector = item(ImagePositionPatient=position(0), ImageOrientationPatient=orientation())
    return image(
        NM,
        1,
        VOLUME,
        ImageType=["ORIGINAL", "PRIMARY", kind, "EMISSION"],
        NumberOfFrames=NZ,
        PixelSpacing=pixel_spacing(),
        SpacingBetweenSlices=step,
        DetectorInformationSequence=[detector],
        **tags,
    )


def rle(pixels):
    """Two byte planes, high byte first, each row one literal run."""
    high, low = (
        b"".join(bytes([len(row) - 1]) + row.tobytes() for row in p.astype("u1")).ljust(
            pixels.size + len(pixels) + len(pixels) % 2, b"\0"
        )
        for p in (pixels >> 8, pixels & 255)
    )
    return struct.pack("<3I52x", 2, 64, 64 + len(high)) + high + low


def jpeg2000(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG2000", no_jp2=True, num_resolutions=3)
    return stream.getvalue()


def encode(ds, syntax=uid.ExplicitVRLittleEndian, preamble=True):
    head, body = DicomBytesIO(), DicomBytesIO()
    body.is_little_endian = syntax != uid.ExplicitVRBigEndian
    body.is_implicit_VR = syntax == uid.ImplicitVRLittleEndian
    if "PixelData" in ds:
        pixels, element = np.frombuffer(ds.PixelData, "<u2"), ds["PixelData"]
        codec = {uid.RLELossless: rle, uid.JPEG2000Lossless: jpeg2000}.get(syntax)
        element.VR = "OB" if codec else "OW"
        if codec:
            element.value = encapsulate([codec(pixels.reshape(ds.Rows, ds.Columns))])
            element.is_undefined_length = True
        elif not body.is_little_endian:
            element.value = pixels.byteswap().tobytes()
    write_dataset(body, ds)
    content = body.getvalue()
    if syntax == uid.DeflatedExplicitVRLittleEndian:
        content = zlib.compress(content)[2:-4]
        content += bytes(len(content) % 2)
    write_file_meta_info(
        head,
        FileMetaDataset(
            item(
                MediaStorageSOPClassUID=ds.SOPClassUID,
                MediaStorageSOPInstanceUID=ds.SOPInstanceUID,
                TransferSyntaxUID=syntax,
                ImplementationClassUID="2.25.5",
                ImplementationVersionName="1",
            )
        ),
    )
    return bytes(128) + b"DICM" + head.getvalue() + content if preamble else content


def write_files(folder, files):
    folder.mkdir(parents=True)
    for n, file in enumerate(files):
        (folder / f"{n:03}.dcm").write_bytes(file if isinstance(file, bytes) else encode(file))
    return folder


def pet(tracer=None, **tags):
    """A 70 kg patient is given 350 MBq at 10:00, and scanned at 11:00. The slope is 2.5."""
    injection = dict(
        RadiopharmaceuticalStartTime="100000.00", RadionuclideTotalDose="350000000", RadionuclideHalfLife=str(HALF_LIFE)
    )
    usual = dict(
        Units="BQML",
        DecayCorrection="START",
        CorrectedImage=["DECY", "ATTN"],
        PatientWeight="70",
        RescaleSlope="2.5",
        RescaleIntercept="0",
        SeriesDate="20250101",
        SeriesTime="110000",
        AcquisitionDate="20250101",
        AcquisitionTime="110000",
        ActualFrameDuration="300000",
        RadiopharmaceuticalInformationSequence=[item(**{**injection, **(tracer or {})})],
    )
    return stack(sop=PET, **{**usual, **tags})


def legacy_pet(**tags):
    """pet() as a Legacy Converted file, with two beds that are not corrected for decay unless `tags` say so."""
    classic = pet(**{"DecayCorrection": "NONE", **tags})[0]
    ds = enhanced(PET + ".1", slopes=[2.5] * NZ)
    ds.Modality = "PT"
    moved = Dataset({element.tag: element for element in classic if element.tag not in ds})
    del moved.AcquisitionTime, moved.ImagePositionPatient
    ds.SharedFunctionalGroupsSequence[0].UnassignedSharedConvertedAttributesSequence = [moved]
    for k, frame in enumerate(ds.PerFrameFunctionalGroupsSequence):
        frame.UnassignedPerFrameConvertedAttributesSequence = [item(AcquisitionTime="111000" if k > 5 else "110000")]
    return ds


def table(first, entries):
    """A Modality LUT Sequence."""
    lut = item(ModalityLUTType="HU")
    lut.add_new("LUTDescriptor", "SS", [len(entries), first, 16])
    lut.add_new("LUTData", "OW", np.asarray(entries, "<u2").tobytes())
    return [lut]


def mosaic(data=VOLUME, normal=(0, 0, 1), **tags):
    """The slices as the tiles of one picture, with Siemens's header."""
    side = int(np.ceil(np.sqrt(data.shape[2])))
    tiles = np.zeros((*data.shape[:2], side * side))
    tiles[..., : data.shape[2]] = data
    picture = np.block([[tiles[..., row * side + column] for row in range(side)] for column in range(side)])
    corner = AXIAL @ [*((np.array(data.shape[:2]) - picture.shape) / 2), 0, 1]
    own = {"ImageType": ["ORIGINAL", "PRIMARY", "M", "MOSAIC"], "ImagePositionPatient": decimals(corner[:3])}
    ds = plane(0, MR, data=picture[..., None], SpacingBetweenSlices="2.5", **{**own, **tags})
    header = b"SV10\4\3\2\1" + struct.pack("<2I", 2, 77)
    for name, numbers in (b"NumberOfImagesInMosaic", data.shape[2:]), (b"SliceNormalVector", normal):
        header += struct.pack("<64si4s3i", name, len(numbers), b"FD", 4, len(numbers), 77)
        header += b"".join(struct.pack("<4i8s", 8, 8, 77, 8, str(number).encode()) for number in numbers)
    ds.add_new(0x00290011, "LO", "SIEMENS CSA HEADER")
    ds.add_new(0x00291110, "OB", header)
    return ds
