"""The same two regions in each kind of file, for a scan of 1.5 x 2 x 2.5 mm voxels."""

import io
import json
import struct
import zlib

import numpy as np
from conftest import LPS
from dicom_files import encode, instance, item
from PIL import Image
from pydicom import uid
from pydicom.encaps import encapsulate

SHAPE = (20, 16, 10)
SPACING, ORIGIN = np.array([1.5, 2, 2.5]), np.array([-12.0, 30, 100])
# First and last index along each axis. The regions overlap.
BOXES = {"first": [(3, 8), (2, 6), (2, 4)], "second": [(8, 14), (5, 12), (4, 7)]}
RTSTRUCT, SEG = "1.2.840.10008.5.1.4.1.1.481.3", "1.2.840.10008.5.1.4.1.1.66.4"


def affine(finer=1):
    matrix = np.diag([*(SPACING / finer), 1])
    matrix[:3, 3] = ORIGIN - SPACING * (1 - 1 / finer) / 2
    return LPS @ matrix


def written(tmp_path, content):
    (tmp_path / "regions").write_bytes(content)
    return tmp_path / "regions"


def mask(name, finer=1):
    values = np.zeros(np.multiply(SHAPE, finer), np.uint8)
    values[tuple(slice(first * finer, (last + 1) * finer) for first, last in BOXES[name])] = 1
    return values


def rectangle(xs, ys, k):
    (x0, x1), (y0, y1) = ((first - 0.5, last + 0.5) for first, last in (xs, ys))
    corners = ORIGIN + SPACING * [[x0, y0, k], [x1, y0, k], [x1, y1, k], [x0, y1, k]]
    return item(ContourGeometricType="CLOSED_PLANAR", ContourData=[f"{value:.3f}" for value in corners.ravel()])


def structure_set(names=("first", "second"), hole=False, types=("GTV", "GTV"), first_number=1):
    contours = [[rectangle(x, y, k) for k in range(z[0], z[1] + 1)] for x, y, z in BOXES.values()]
    contours[0] += [rectangle((5, 6), (4, 4), 3)] * hole
    numbers = range(first_number, first_number + 2)
    return encode(
        instance(
            RTSTRUCT,
            1,
            Modality="RTSTRUCT",
            SpecificCharacterSet="ISO_IR 192",
            StructureSetROISequence=[item(ROINumber=n, ROIName=name) for n, name in zip(numbers, names, strict=True)],
            ROIContourSequence=[
                item(ReferencedROINumber=n, ContourSequence=own) for n, own in zip(numbers, contours, strict=True)
            ],
            RTROIObservationsSequence=[
                item(ReferencedROINumber=n, RTROIInterpretedType=kind) for n, kind in zip(numbers, types, strict=True)
            ],
        )
    )


def contoured(regions, **tags):
    """A structure set. Each region is a name, a type, and the slices of its rectangles of 4 x 5 voxels."""
    numbered = list(enumerate(regions, 1))
    return encode(
        instance(
            RTSTRUCT,
            1,
            Modality="RTSTRUCT",
            StructureSetROISequence=[item(ROINumber=n, ROIName=name) for n, (name, _, _) in numbered],
            ROIContourSequence=[
                item(ReferencedROINumber=n, ContourSequence=[rectangle((2, 5), (3, 7), k) for k in slices])
                for n, (_, _, slices) in numbered
            ],
            RTROIObservationsSequence=[
                item(ReferencedROINumber=n, RTROIInterpretedType=kind) for n, (_, kind, _) in numbered
            ],
            **tags,
        )
    )


def literal_runs(data):
    runs = (data[start : start + 128] for start in range(0, len(data), 128))
    return struct.pack("<2I56x", 1, 64) + b"".join(bytes([len(run) - 1]) + run for run in runs)


def one_bit_jpeg2000(plane):
    """Pillow writes eight bits. Both precisions store a value less half of their range."""
    stream = io.BytesIO()
    Image.fromarray(plane + 127).save(stream, "JPEG2000", no_jp2=True, num_resolutions=2)
    return stream.getvalue()[:42] + b"\0" + stream.getvalue()[43:]


def packed(plane):
    return np.packbits(plane, bitorder="little").tobytes()


# The transfer syntax, and what it makes of a frame.
ONE_BIT_CODECS = {
    "RLE of bytes": (uid.RLELossless, lambda plane: literal_runs(plane.tobytes())),
    "RLE of bits": (uid.RLELossless, lambda plane: literal_runs(packed(plane))),
    "JPEG 2000": (uid.JPEG2000Lossless, one_bit_jpeg2000),
    "deflate": ("1.2.840.10008.1.2.8.1", lambda plane: zlib.compress(packed(plane))[2:-4]),
}


def segmentation(kind="BINARY", codec=None, kept=range(SHAPE[2])):
    """Empty frames are left out, and a frame's 19 x 15 bits do not fill whole bytes."""
    frames = [(n, k, mask(name)[:19, :15, k].T) for n, name in enumerate(BOXES, 1) for k in kept]
    frames = [frame for frame in frames if frame[2].any()]
    pixels = np.array([plane for _, _, plane in frames])
    data = np.packbits(pixels, bitorder="little") if kind == "BINARY" else (40 + 160 * pixels).astype(np.uint8)
    bits = 1 if kind == "BINARY" else 8
    dataset = instance(
        SEG,
        1,
        Modality="SEG",
        SegmentationType=kind,
        MaximumFractionalValue=255,
        Rows=15,
        Columns=19,
        NumberOfFrames=len(frames),
        SamplesPerPixel=1,
        BitsAllocated=bits,
        BitsStored=bits,
        HighBit=bits - 1,
        PixelRepresentation=0,
        SegmentSequence=[item(SegmentNumber=n, SegmentLabel=name) for n, name in enumerate(BOXES, 1)],
        SharedFunctionalGroupsSequence=[
            item(
                PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
                PixelMeasuresSequence=[item(PixelSpacing=[2, 1.5], SliceThickness=2.5)],
            )
        ],
        PerFrameFunctionalGroupsSequence=[
            item(
                PlanePositionSequence=[item(ImagePositionPatient=list(ORIGIN + [0, 0, 2.5 * k]))],
                SegmentIdentificationSequence=[item(ReferencedSegmentNumber=n)],
            )
            for n, k, _ in frames
        ],
    )
    if codec:
        syntax, compress = ONE_BIT_CODECS[codec]
        fragments = encapsulate([compress(np.ascontiguousarray(plane)) for plane in pixels])
        ending = struct.pack("<2HI", 0xFFFE, 0xE0DD, 0)
        return encode(dataset, syntax) + struct.pack("<2H2sHi", 0x7FE0, 0x10, b"OB", 0, -1) + fragments + ending
    dataset.add_new("PixelData", "OB", data.tobytes() + bytes(data.size % 2))
    return encode(dataset)


def slicer_segments(layered=True):
    """Two layers that use the same value, in RAS. Files from before 2020 name neither layers nor values."""
    keys = [f"Segment{n}_ID:=Segment_{n}\nSegment{n}_Name:={name}\n" for n, name in enumerate(BOXES)]
    keys += [f"Segment{n}_Layer:={n}\nSegment{n}_LabelValue:=1\n" for n in range(2)] * layered
    header = (
        "NRRD0004\ntype: unsigned char\ndimension: 4\nspace: right-anterior-superior\nsizes: 2 20 16 10\n"
        "space directions: none (-1.5,0,0) (0,-2,0) (0,0,2.5)\nkinds: list domain domain domain\nencoding: raw\n"
        f"space origin: (12,-30,100)\n{''.join(keys)}\n"
    )
    return header.encode() + np.array([mask(name) for name in BOXES]).tobytes("F")


POINTS = {
    "table": b"name,x,y,z,radius\nfirst,-3,40,110,4\n",
    "spreadsheet": "\ufeffLesions\r\n\r\nName;X (mm);Y (mm);Z (mm);Radius\r\nfirst;-3,0;40;110;4,0\r\n".encode(),
    "Windows, with a total": "name,x,y,z,radius\nfirst,\u20133,40,110,4\nTotal:,-3,40,110,4\n".encode("cp1252"),
    "UTF-16": "name\tx\ty\tz\tradius\nfirst\t\u22123\t40\t110\t4\n".encode("utf-16"),
    "slicer table": b"label,r,a,s,defined\nunplaced,0,0,0,0\nfirst,3,-40,110,1\n",
    "fcsv": b"# Markups fiducial file version = 4.10\n# CoordinateSystem = 0\n"
    b"# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
    b"1,3,-40,110,0,0,0,1,1,1,0,first,,,2,0\n2,0,0,0,0,0,0,1,1,1,0,skipped,,,3,0\n",
    "markups": json.dumps(
        {"markups": [{"coordinateSystem": "LPS", "controlPoints": [{"label": "first", "position": [-3, 40, 110]}]}]}
    ).encode(),
}
