"""Converts each kind of image to values and a geometry, and back. No library is imported until its images are used."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

Kind = Literal["numpy", "itk", "SimpleITK", "nibabel"]
RAS_TO_LPS = np.diag([-1.0, -1, 1, 1])
# A third of a degree, as for files.
MOST_SHEAR = 0.006
# The arguments whose images are labels or masks.
LABELS = {"roi", "crop", "knockout", "noise_roi", "exclude", "liver"}


@dataclass(frozen=True)
class Geometry:
    """Always of three axes, x first, in mm and LPS. `axes` holds the unit vector of each."""

    dimension: int
    size: Sequence[int]
    spacing: Sequence[float]
    axes: Sequence[Sequence[float]]
    origin: Sequence[float]
    space_code: int = 1
    # Whether 1 mm stands in for the voxel size that an array lacks.
    spacing_assumed: bool = False
    # The length of a fourth axis, or zero if there is none.
    frames: int = 0

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.frames,) * (self.frames > 0) + tuple(self.size[: self.dimension])[::-1]


@dataclass(frozen=True)
class Picture:
    geometry: Geometry
    # Contiguous float32, with x as the last axis.
    values: np.ndarray


@dataclass(frozen=True)
class Form:
    """What it takes to make another image like one that was given."""

    kind: Kind
    geometry: Geometry
    # ITK's start index and origin, or nibabel's class, shape, affine and header.
    extra: tuple[Any, ...] = ()

    def array(self, values: Any) -> np.ndarray:
        """In the axis order of that library's own arrays."""
        array = np.asarray(values).reshape(self.geometry.shape)
        return array.T if self.kind == "nibabel" else array

    def image(self, values: Any, labels: bool = False) -> Any:
        array = self.array(values)
        if labels:
            array = array.astype(np.uint16 if array.max() <= np.iinfo(np.uint16).max else np.uint32)
        if self.kind == "numpy":
            return array
        if self.kind == "nibabel":
            return self._nibabel(array)
        return [self._itk(frame) for frame in array] if self.geometry.frames else self._itk(array)

    def _itk(self, array: np.ndarray) -> Any:
        geometry, n = self.geometry, self.geometry.dimension
        direction = np.ascontiguousarray(np.array(geometry.axes).T[:n, :n])
        if abs(np.linalg.det(direction)) < 0.99:
            # A plane that is not axial has no direction in two dimensions.
            direction = np.eye(n)
        if self.kind == "SimpleITK":
            import SimpleITK as sitk

            image = sitk.GetImageFromArray(array)
            image.SetDirection(direction.ravel().tolist())
        else:
            import itk

            image = itk.image_from_array(array)
            image.SetDirection(itk.matrix_from_array(direction))
        image.SetSpacing(list(geometry.spacing[:n]))
        image.SetOrigin(list(self.extra[1] if self.extra else geometry.origin[:n]))
        if self.extra:
            region = type(image.GetLargestPossibleRegion())(image.GetLargestPossibleRegion())
            region.SetIndex(self.extra[0])
            image.SetRegions(region)
        return image

    def _nibabel(self, array: np.ndarray) -> Any:
        import nibabel as nib

        if self.extra:
            kind, shape, affine, header = self.extra
            image = kind(array.reshape(shape), affine, header)
            image.set_data_dtype(array.dtype)
            return image
        affine = np.eye(4)
        affine[:3, :3], affine[:3, 3] = np.array(self.geometry.axes).T * self.geometry.spacing, self.geometry.origin
        image = nib.Nifti1Image(array, RAS_TO_LPS @ affine)
        image.header.set_xyzt_units("mm")
        return image


def form_of(kind: Kind, geometry: Geometry) -> Form:
    if kind not in get_args(Kind):
        raise ValueError(f"kind: there is no '{kind}'; choose from {', '.join(get_args(Kind))}")
    return Form(kind, geometry)


def kind_of(image: Any) -> Kind:
    libraries = {base.__module__.partition(".")[0] for base in type(image).__mro__}
    known: Sequence[Kind] = get_args(Kind)[1:]
    return next((kind for kind in known if kind in libraries), "numpy")


def make_geometry(name: str, size: Sequence[int], steps: np.ndarray, origin: Sequence[float]) -> Geometry:
    """`steps` has a column for each axis, and may have only two."""
    if len(size) not in (2, 3) or 0 in size:
        raise ValueError(f"{name}: it has the size {tuple(size)}; give one 2-D or 3-D image, with one value a voxel")
    full = np.eye(3)
    full[: len(steps), : len(steps)] = steps
    spacing = np.linalg.norm(full, axis=0)
    if not (np.isfinite(spacing).all() and spacing.all()):
        raise ValueError(f"{name}: the voxel size must be positive, but is {spacing.tolist()}")
    axes = (full / spacing).T
    if np.abs(axes @ axes.T - np.eye(3)).max() > MOST_SHEAR:
        raise ValueError(f"{name}: its axes are sheared or tilted; give its path, or resample it to right angles")
    return Geometry(len(size), [*size, 1][:3], spacing.tolist(), axes.tolist(), [*origin, 0.0][:3])


def _from_itk(name: str, image: Any, kind: Kind) -> tuple[np.ndarray, Form]:
    if not hasattr(image, "GetNumberOfComponentsPerPixel"):
        raise TypeError(f"{name}: a {type(image).__name__} is not an image; give its output")
    if image.GetNumberOfComponentsPerPixel() != 1:
        raise ValueError(f"{name}: it has several values in a voxel; choose one channel")
    if kind == "SimpleITK":
        import SimpleITK as sitk

        array, direction, origin, extra = sitk.GetArrayViewFromImage(image), image.GetDirection(), image.GetOrigin(), []
    else:
        import itk

        array, direction = itk.array_view_from_image(image), itk.array_from_matrix(image.GetDirection())
        start = list(image.GetBufferedRegion().GetIndex())
        origin, extra = image.TransformIndexToPhysicalPoint(start), [start, list(image.GetOrigin())]
    steps = np.reshape(direction, (array.ndim, array.ndim)) * list(image.GetSpacing())
    return array, Form(kind, make_geometry(name, array.shape[::-1], steps, list(origin)), tuple(extra))


def _from_nibabel(name: str, image: Any, framed: bool) -> tuple[np.ndarray, Form]:
    import nibabel as nib

    if image.affine is None:
        raise ValueError(f"{name}: it has no affine; give it one, or pass its array with spacing=")
    array = np.asanyarray(image.dataobj)
    step = abs(getattr(image.dataobj, "slope", 1))
    if name in LABELS and step < 1 and image.get_data_dtype().kind in "iu":
        # Storing a whole number moves it by up to half a step of the file's scale.
        array = np.where(np.abs(array - array.round()) <= 0.51 * step, array.round(), array)
    while array.ndim > 3 and array.shape[-1] == 1:
        array = array[..., 0]
    nifti = isinstance(image, nib.Nifti1Pair)
    unit = {"meter": 1e3, "micron": 1e-3}.get(image.header.get_xyzt_units()[0], 1) if nifti else 1
    affine = (RAS_TO_LPS @ image.affine)[:3] * unit
    framed = framed and array.ndim == 4
    geometry = make_geometry(name, array.shape[: -1 if framed else None], affine[:, :3], affine[:, 3].tolist())
    geometry = replace(geometry, frames=array.shape[-1] if framed else 0)
    header = image.header.copy() if nifti else None
    if header is not None:
        header["cal_min"] = header["cal_max"] = 0
        geometry = replace(geometry, space_code=int(header["sform_code"] or header["qform_code"] or 1))
    return array.T, Form(
        "nibabel", geometry, (type(image) if nifti else nib.Nifti1Image, image.shape, image.affine, header)
    )


def _from_array(
    name: str, image: Any, spacing: float | Sequence[float] | None, framed: bool
) -> tuple[np.ndarray, Form]:
    array = np.asanyarray(image)
    if framed and array.ndim == 4 and len(array):
        return array, Form("numpy", replace(_from_array(name, array[0], spacing, False)[1].geometry, frames=len(array)))
    sizes = np.atleast_1d(np.asarray(1 if spacing is None else spacing, float))
    if array.ndim in (2, 3) and (len(sizes) not in (1, array.ndim) or not (sizes > 0).all()):
        raise ValueError(f"spacing: give one positive size, or one for each of the array's {array.ndim} axes")
    steps = np.diag(np.resize(sizes, array.ndim)[::-1])
    geometry = make_geometry(name, array.shape[::-1], steps, [0.0] * array.ndim)
    return array, Form("numpy", replace(geometry, spacing_assumed=spacing is None))


def take(
    name: str, image: Any, spacing: float | Sequence[float] | None = None, framed: bool = False
) -> tuple[Picture, Form]:
    """`name` is the argument's, for errors. If it is `framed`, an array or a nibabel image may have a fourth axis."""
    kind = kind_of(image)
    if kind != "numpy" and spacing is not None:
        raise ValueError("spacing: it is for arrays and paths; set it in the image instead")
    if kind == "numpy":
        array, form = _from_array(name, image, spacing, framed)
    else:
        array, form = _from_nibabel(name, image, framed) if kind == "nibabel" else _from_itk(name, image, kind)
    if array.dtype.kind not in "buif":
        raise ValueError(f"{name}: its values are {array.dtype}; give real numbers")
    with np.errstate(over="ignore"):
        values = np.ma.filled(array.astype(np.float32, order="C"), np.nan)
    return Picture(form.geometry, values), form


def take_beside(name: str, image: Any, scan: Form, framed: bool = False) -> Picture:
    """An array beside an image has the axis order of that image's own array, and lies on its voxels."""
    if kind_of(image) != "numpy":
        return take(name, image, framed=framed)[0]
    array = np.asanyarray(image)
    picture = take(name, array.T if scan.kind == "nibabel" else array, framed=framed)[0]
    if name == "psf":
        return picture
    geometry = replace(scan.geometry, frames=picture.geometry.frames)
    if picture.geometry.shape != geometry.shape:
        order = -1 if scan.kind == "nibabel" else 1
        raise ValueError(f"{name}: the array's shape is {array.shape}, but the image's is {geometry.shape[::order]}")
    return Picture(geometry, picture.values)
