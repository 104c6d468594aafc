"""proxmc.itk: the C++ filters' interface, their results, and what they owe a pipeline."""

import gc
import re
import threading
import weakref

import itk
import numpy as np
import proxmc
import proxmc.itk as filters
import pytest
from conftest import ROOT, ball, distances, python
from proxmc.itk import (
    CredibilityRegionFilter,
    NuclearNormDenoisingFilter,
    ProcessAborted,
    ProximalInputError,
    ProximalLesionFilter,
    ProximalMALADeconvolutionFilter,
    ProximalRegionFilter,
    ProximalULADeconvolutionFilter,
)
from scipy import ndimage

pytestmark = pytest.mark.filterwarnings("ignore::proxmc.ProxmcWarning")
QUICK = {"FWHM": (3, 2.5, 4), "NumberOfIterations": 40, "Seed": 3}
SAME = {"fwhm": (3, 2.5, 4), "steps": 40, "seed": 3}
FILTERS = [name for name in filters.__all__ if name.endswith("Filter")]


@pytest.fixture
def image(files):
    """Oblique, and with a start index."""
    image = itk.imread(files[0], itk.F)
    image.SetRegions(itk.ImageRegion[3]([4, -2, 7], image.GetLargestPossibleRegion().GetSize()))
    return image


def like(image, values):
    other = itk.image_from_array(np.ascontiguousarray(values))
    other.SetRegions(image.GetLargestPossibleRegion())
    other.CopyInformation(image)
    return other


def pixels(image):
    image.Update()
    return itk.array_from_image(image)


def counted(process, event=None):
    calls = []
    process.AddObserver(event or itk.StartEvent(), lambda: calls.append(threading.get_ident()))
    return calls


def grid(image):
    region = image.GetLargestPossibleRegion()
    parts = region.GetIndex(), region.GetSize(), image.GetOrigin(), image.GetSpacing()
    return [*map(list, parts), itk.array_from_matrix(image.GetDirection()).tolist()]


def public_methods(name):
    header = (ROOT / f"Filters/include/itk{name}.h").read_text()
    public = re.sub(r"  /// \\internal.*\n.*\n", "", header.split("\npublic:")[1].split("\nprotected:")[0])
    methods = set(re.findall(r"^  [^ /].*? ((?:Set|Get|Compute)\w+)\(", public, re.M))
    methods |= {verb + own for verb, own in re.findall(r"itk([SG]et)\w*Macro\((\w+)", public)}
    methods |= {
        verb + own for own in re.findall(r"proxmc(?:Setting|Image)Macro\((\w+)", public) for verb in ("Set", "Get")
    }
    methods |= {own + end for own in re.findall(r"itkBooleanMacro\((\w+)", public) for end in ("On", "Off")}
    bases = re.findall(r"\b(Proximal\w+)<", re.search(r"^class \w+\s+:(.*){", header, re.M)[1])
    return methods.union(*map(public_methods, bases))


def test_every_cpp_filter_is_here_with_its_methods():
    headers = ROOT.glob("Filters/include/*Filter.h")
    assert {path.stem[3:] for path in headers if "itkNewMacro" in path.read_text()} == set(FILTERS)
    for name in FILTERS:
        # A protocol comes from the C++ reader, which a Python pipeline does not have.
        methods = public_methods(name) - {"SetProtocol", "GetProtocol"}
        assert "SetLevel" in methods or "GetCalibration" in methods
        assert {
            own for own in methods if not getattr(getattr(getattr(filters, name), own, ...), "__doc__", "")
        } == set()
        assert methods <= set(dir(getattr(filters, name)))


def test_the_package_needs_no_itk():
    python("-c", "import sys; sys.modules['itk'] = None; import proxmc")


def test_the_manuals_example_runs_only_when_written_and_a_new_level_runs_no_chain(files, tmp_path):
    reader = itk.ImageFileReader[itk.Image[itk.SS, 3]].New(FileName=str(files[0]))
    sampler = ProximalMALADeconvolutionFilter.New(Input=reader.GetOutput(), **QUICK)
    region = CredibilityRegionFilter.New(Posterior=sampler.GetPosteriorOutput(), Level=0.9)
    reads, chains, intervals = map(counted, (reader, sampler, region))
    writer = itk.ImageFileWriter.New(Input=region.GetWidthOutput(), FileName=str(tmp_path / "width.mha"))
    writer.SetNumberOfStreamDivisions(3)
    assert not reads and not chains

    for runs, level in enumerate([0.9, 0.5], 1):
        region.SetLevel(level)
        writer.Update()
        writer.Update()
        assert (len(reads), len(chains), len(intervals)) == (1, 1, runs)
        lower, upper = proxmc.deconvolve(reader.GetOutput(), sampler="exact", **SAME).interval(level)
        written = itk.imread(tmp_path / "width.mha")
        assert np.allclose(pixels(written), pixels(upper) - pixels(lower), atol=1e-4)
        assert written.IsSameImageGeometryAs(reader.GetOutput())

    sampler.SetSeed(4)
    writer.Update()
    assert (len(reads), len(chains), len(intervals)) == (1, 2, 3)
    reader.SetFileName(str(files[1]))
    reader.SetFileName(str(files[0]))
    writer.Update()
    assert (len(reads), len(chains), len(intervals)) == (2, 3, 4)


def test_any_output_runs_it_once_with_the_functions_bits_on_the_inputs_grid(image):
    sampler = ProximalULADeconvolutionFilter.New(image, **QUICK)
    runs, mean = counted(sampler), sampler.GetOutput()
    sampler.UpdateOutputInformation()
    assert grid(mean) == grid(image) and not runs
    sampler.GetMAPOutput().Update()
    result = proxmc.deconvolve(image, **SAME)
    for output, expected in [
        (mean, result.mean),
        (sampler.GetMAPOutput(), result.map),
        (sampler.GetStandardDeviationOutput(), result.sd),
        (sampler.GetIntervalWidthOutput(), result.interval_width),
        (sampler.GetNoiseOutput(), result.noise_sd),
        (sampler.GetResidualOutput(), result.residual),
        (sampler.GetQuantileOutput(2), result.quantiles[0.95]),
    ]:
        assert np.array_equal(itk.array_view_from_image(output, update=False), pixels(expected))
        assert grid(output) == grid(image)
    assert len(runs) == 1 and sampler.GetSummary()["ess"] == result.summary["ess"]
    assert sampler.ComputeForecast()["noise"] == result.summary["noise"]


@pytest.mark.parametrize("name", FILTERS)
def test_each_setter_takes_its_getters_value_as_no_change(name, image):
    process = getattr(filters, name).New(image)
    if hasattr(process, "SetFWHM"):
        process.SetFWHM(itk.FixedArray[itk.D, 3]([3, 3, 3]))
    time = process.GetMTime()
    for setter in dir(process):
        if setter.startswith("Set") and setter != "SetFractionImage":
            getattr(process, setter)(getattr(process, "G" + setter[1:])())
            assert f"  {setter[3:]}: " in str(process)
    assert process.GetMTime() == time


def test_the_getters_defaults_are_what_a_run_uses(image):
    sampler = ProximalULADeconvolutionFilter.New(image, FWHM=3, NumberOfIterations=8)
    sampler.Update()
    used = sampler.GetSummary()["settings"]
    assert (used["level"], used["ess"], used["boundary"], used["resolution_mm"], tuple(used["quantiles"])) == (
        sampler.GetLevel(),
        sampler.GetTargetEffectiveSampleSize(),
        sampler.GetBoundary(),
        sampler.GetResolution(),
        sampler.GetQuantiles(),
    )


def test_it_runs_again_for_each_change_and_for_nothing_else(image):
    sampler = ProximalULADeconvolutionFilter.New(image, **QUICK)
    kernel = itk.image_from_array(ndimage.gaussian_filter(np.pad([[[1e4]]], 2), 1).astype(np.uint16))
    runs, mean, seen = counted(sampler), sampler.GetOutput(), []
    for change in [
        lambda: None,
        lambda: sampler.SetKernelImage(kernel),
        lambda: (kernel.SetPixel([2, 2, 2], 2000), kernel.Modified()),
        lambda: sampler.SetFWHM(3),
        lambda: sampler.SetBoundary("Periodic"),
        lambda: sampler.SetNoiseMapImage(like(image, np.full((14, 22, 30), 4.0))),
        lambda: (sampler.SetNoiseMapImage(None), sampler.SetNoisePower(1)),
        sampler.PositiveOff,
        lambda: sampler.SetGuideImage(like(image, (distances() < 6).astype(np.uint8))),
        lambda: sampler.SetResolution(2),
        lambda: sampler.SetInput(like(image, ball(1))),
    ]:
        change()
        seen.append(pixels(mean).tobytes())
        sampler.Update()
        assert len(runs) == len(set(seen)) == len(seen)
    sampler.SetInput(itk.image_from_array(ball()[:9, :12].copy()))
    sampler.SetGuideImage(None)
    sampler.SetQuantiles([])
    assert pixels(mean).shape == (9, 12, 30)


def test_events_come_from_the_caller_and_an_abort_leaves_it_able_to_run(image):
    sampler = ProximalULADeconvolutionFilter.New(image, **QUICK)
    shares, steps = [], counted(sampler, itk.IterationEvent())
    ends, aborts = counted(sampler, itk.EndEvent()), counted(sampler, itk.AbortEvent())
    sampler.AddObserver(itk.ProgressEvent(), lambda: shares.append(sampler.GetProgress()))
    tag = sampler.AddObserver(itk.IterationEvent(), lambda: sampler.SetAbortGenerateData(sampler.GetIteration() == 5))
    with pytest.raises(ProcessAborted):
        sampler.Update()
    with pytest.raises(RuntimeError):
        sampler.GetOutput().Update()
    assert (len(steps), len(aborts), len(ends)) == (10, 2, 0)

    sampler.RemoveObserver(tag)
    del shares[:], steps[:]
    assert np.array_equal(pixels(sampler.GetOutput()), pixels(proxmc.deconvolve(image, **SAME).mean))
    assert shares == sorted(shares) and shares[-1] == 1 and len(ends) == 1
    assert len(steps) == sampler.GetIteration() > 40 and set(steps) == {threading.get_ident()}
    assert sampler.GetRunProgress().phase == filters.Phase.Sampling


def test_bad_input_is_named(image):
    for settings, cause in [
        ({}, "cannot be inferred"),
        ({"FWHM": -1}, "fwhm"),
        ({"FWHM": 3, "Level": 2}, "level"),
        ({"FWHM": 3, "NoiseMapImage": itk.image_from_array(ball())}, "input's grid"),
        ({"FWHM": 3, "Input": None}, "no input"),
        ({"FWHM": 3, "Input": itk.Image[itk.F, 3].New(Regions=[4, 4, 4])}, "no pixels"),
    ]:
        with pytest.raises(ProximalInputError, match=cause):
            ProximalULADeconvolutionFilter.New(image, **settings).Update()
    for settings, cause in [({"Fwmh": 3}, "no SetFwmh"), ({"Input": ball()}, "ndarray")]:
        with pytest.raises(TypeError, match=cause):
            ProximalULADeconvolutionFilter.New(**settings)
    with pytest.raises(ProximalInputError, match="Preconditioned, Classic, MYULA"):
        ProximalULADeconvolutionFilter.New(Proposal="MALA")


def test_a_filter_that_is_dropped_is_freed_and_its_output_stays(image):
    sampler = ProximalULADeconvolutionFilter[type(image), itk.Image[itk.D, 3]].New()
    mean = sampler.GetOutput()
    itk.set_inputs(sampler, [image], QUICK)
    expected, reference = pixels(mean), weakref.ref(sampler)
    del sampler
    gc.collect()
    assert reference() is None and expected.dtype == np.float64 and np.array_equal(pixels(mean), expected)


def test_samples_give_numpys_quantiles_as_a_stack_or_one_by_one(image):
    samples = np.random.default_rng(0).normal(size=(9, 14, 22, 30)).astype(np.float32)
    stack = itk.image_from_array(samples)
    stack.SetSpacing([2, 3, 4, 1])
    stacked, single = CredibilityRegionFilter.New(SampleStack=stack), CredibilityRegionFilter.New()
    for sample in samples:
        single.PushBackInput(like(image, sample))
    for region in stacked, single:
        region.SetLevel(0.5)
        region.SetThreshold(0.3)
        assert np.allclose(pixels(region.GetUpperOutput()), np.quantile(samples, 0.75, 0), atol=1e-6)
        assert np.allclose(pixels(region.GetExceedanceOutput()), (samples > 0.3).mean(0))
    assert list(stacked.GetOutput().GetSpacing()) == [2, 3, 4] and grid(single.GetOutput()) == grid(image)
    itk.array_view_from_image(stack)[...] += 1
    stack.Modified()
    assert np.allclose(pixels(stacked.GetUpperOutput()), np.quantile(samples, 0.75, 0) + 1, atol=1e-5)


def test_the_lesion_filter_gives_the_functions_results(image):
    labels = like(image, 3 * (distances() < 9).astype(np.uint8))
    process = ProximalLesionFilter.New(image, LabelImage=labels, Thresholds=[120, "90%"], Edge="sharp", **QUICK)
    result = proxmc.lesions(image, labels, threshold="120,90%", edge="sharp", **SAME)
    assert np.array_equal(pixels(process.GetOuterOutput()), pixels(result.outer)) and pixels(result.outer).max() == 3
    assert np.array_equal(pixels(process.GetThresholdOutput(1)), pixels(result.thresholds["90%"]))
    assert process.GetSummary()["lesions"][0]["volume_ml"] == result.lesions[0]["volume_ml"]
    assert pixels(process.GetEstimateOutput()).dtype == np.uint16 and process.GetThresholdOutput(2) is None


def test_the_region_filter_takes_labels_or_fractions(image):
    labels = (1 + (distances() < 6)).astype(np.uint8)
    whole = ProximalRegionFilter.New(image, LabelImage=like(image, labels), FWHM=3, Reference=[1])
    parts = ProximalRegionFilter.New(image, FWHM=3, Reference=1)
    for label in 2, 1:
        parts.SetFractionImage(label, like(image, (labels == label).astype(np.float32)))
    expected = proxmc.regions(image, like(image, labels), fwhm=3, reference=1).regions[1]
    for process in whole, parts:
        assert pixels(process.GetOutput()).max() == pytest.approx(expected["mean"]["estimate"], rel=1e-3)
        assert process.GetSummary()["regions"][1]["ratio"] == pytest.approx(expected["ratio"], rel=1e-3)


def test_the_low_rank_filter_gives_the_functions_results():
    image = itk.image_from_array(ball()[6].copy())
    process = NuclearNormDenoisingFilter.New(image, NoiseStandardDeviation=3, NumberOfIterations=30, NumberOfReplicas=2)
    result = proxmc.lowrank(image, noise_sd=3, steps=30, replicas=2)
    assert np.array_equal(pixels(process.GetReplicaOutput(1)), pixels(result.replicas[1]))
