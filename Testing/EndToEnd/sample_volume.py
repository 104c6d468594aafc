"""One small synthetic volume, some grids for it, and its bytes as a NIfTI file."""

import nibabel as nib
import numpy as np

NX, NY, NZ = 24, 20, 12
X, Y, Z = np.indices((NX, NY, NZ))
VOLUME = 100 + X + 25 * Y + 211 * Z + 600 * ((X - 7) ** 2 + (Y - 12) ** 2 + 4 * (Z - 4) ** 2 < 20)
SLICES = range(NZ)


def grid(direction=((1, 0, 0), (0, 1, 0), (0, 0, 1)), spacing=(0.8, 1.25, 2.5), origin=(-31.5, 12.25, 104)):
    """Affine from voxel index to LPS millimetres."""
    return nib.affines.from_matvec(np.array(direction, float) * spacing, origin)


TURN = nib.eulerangles.euler2mat(0.3, -0.2, 0.15)
AXIAL, OBLIQUE = grid(), grid(TURN)
SAGITTAL = grid([[0, 0, -1], [1, 0, 0], [0, -1, 0]])
DOWNWARD = grid(np.diag([1, 1, -1]))
# Gantry tilt: the planes lean by 20 degrees while the table still moves along z.
TILTED = grid([[1, 0, 0], [0, np.cos(np.pi / 9), 0], [0, -np.sin(np.pi / 9), 1]])


def nifti(data=VOLUME, dtype="<i2", q=AXIAL, s=AXIAL, codes=(1, 1), unit="mm", kind=nib.Nifti1Header, **fields):
    """Bytes of a .nii file. NIfTI coordinates are RAS, in the unit of xyzt_units."""
    per_mm = {"meter": 1e-3, "micron": 1e3}.get(unit, 1)
    to_ras = np.diag([-per_mm, -per_mm, per_mm, 1])
    data = data.astype(dtype)
    header = kind(endianness=">" if data.dtype.byteorder == ">" else "<")
    header.set_data_shape(data.shape)
    header.set_data_dtype(data.dtype)
    header.set_qform(to_ras @ q, codes[0])
    header.set_sform(to_ras @ s, codes[1])
    header.set_xyzt_units(unit)
    header["vox_offset"] = header.single_vox_offset
    for key, value in fields.items():
        header[key] = value
    return header.binaryblock + bytes(4) + data.tobytes("F")
