"""The bytes of files as microscopes, FreeSurfer and SPM write them. Arrays are indexed by x, y, z, time and channel."""

import io
import struct

import nibabel as nib
import numpy as np
import tifffile
from scipy.io import savemat

SCANIMAGE = {
    "2020": "SI.hChannels.channelSave = [1;3]\nSI.hStackManager.enable = true\nSI.hStackManager.numSlices = {z}\n"
    "SI.hStackManager.framesPerSlice = 12\nSI.hScan2D.logAverageFactor = 4\nSI.hStackManager.stackZStepSize = -2\n",
    "fast": "SI.hChannels.channelSave = [1 2]\nSI.hFastZ.enable = true\nSI.hFastZ.numFramesPerVolume = {flyback}\n"
    "SI.hStackManager.framesPerSlice = 500\nSI.hStackManager.numSlices = {z}\nSI.hStackManager.stackZStepSize = 2\n",
    "5": "Frame Number = 1\nscanimage.SI5.channelsSave = [1;2]\nscanimage.SI5.stackNumSlices = {z}\n"
    "scanimage.SI5.acqNumFrames = 3\nscanimage.SI5.stackZStepSize = 2\n",
    "3": "state.acq.numberOfChannelsSave=2\rstate.acq.numberOfZSlices={z}\rstate.acq.numberOfFrames=3\r"
    "state.acq.averaging=0\rstate.acq.zStepSize=2\r",
}


def tiff(pages, **options):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        for page in pages:
            writer.write(page, metadata=None, contiguous=False, photometric="minisblack", **options)
    return stream.getvalue()


def pages_of(values, slowest_first):
    return values.transpose(*("xyztc".index(axis) for axis in slowest_first), 1, 0).reshape(-1, *values.shape[1::-1])


def scanimage(values, release, cut=0):
    """Of three times and two channels."""
    slices = values.shape[2]
    if release == "fast":
        pages = pages_of(np.pad(values, [(0, 0), (0, 0), (0, 2), (0, 0), (0, 0)]), "tzc")
    else:
        pages = pages_of(values, "ztc")
    settings = SCANIMAGE[release].format(z=slices, flyback=slices + 2)
    return tiff(pages[: len(pages) - cut], **{"software" if settings.startswith("SI.") else "description": settings})


def lsm(values):
    x, y, z, t, c = values.shape
    info = struct.pack("<I9i3d", 0x400494C, 64, x, y, z, c, t, 2, 0, 0, 5e-7, 5e-7, 2e-6)
    pages = values.transpose(3, 2, 4, 1, 0).reshape(-1, c, y, x)
    return tiff(pages, planarconfig="separate", extratags=[(34412, "B", len(info), info, False)])


def fluoview(values):
    axes = [*zip([b"X", b"Y", b"Z", b"Time", b"Ch"], values.shape, strict=True), *[(b"", 0)] * 5]
    header = bytes(284) + b"".join(struct.pack("<16si80x", *axis) for axis in axes) + bytes(200)
    return tiff(pages_of(values, "ctz"), extratags=[(34361, "B", len(header), header, False)])


def deltavision(values, order=0, byte_order="<"):
    x, y, z, t, c = values.shape
    header = bytearray(1024 + 160)
    struct.pack_into(byte_order + "4i", header, 0, x, y, z * t * c, 6)
    struct.pack_into(byte_order + "3f", header, 40, 0.5, 0.5, 2)
    struct.pack_into(byte_order + "ih", header, 92, 160, -16224)
    struct.pack_into(byte_order + "2h12xh", header, 180, t, order, c)
    return bytes(header) + pages_of(values, ["ctz", "tzc", "tcz"][order]).astype(byte_order + "u2").tobytes()


def mgh(values, affine):
    """With a tag after the voxels, as FreeSurfer's programs leave their command lines."""
    return nib.MGHImage(values, affine).to_bytes() + struct.pack(">iq", 3, 200) + b"mri_convert".ljust(200)


def mat_file(arrays, level="5", packed=False):
    stream = io.BytesIO()
    savemat(stream, arrays, format=level, do_compression=packed)
    return stream.getvalue()
