#include "itkProximalSupport.h"

#include "itkPlatformMultiThreader.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

template <class T>
std::string orElse(const std::optional<T>& value, const char* otherwise) {
  return value ? text(*value) : otherwise;
}

} // namespace

void withItkErrors(const itk::ProcessObject& filter, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw itk::ProximalInputError(filter.GetNameOfClass(), error.setting(), error.what());
  } catch (const RunError& error) {
    throw itk::ExceptionObject(__FILE__, __LINE__, error.what(), filter.GetNameOfClass());
  } catch (const Cancelled&) {
    throw itk::ProcessAborted(__FILE__, __LINE__);
  }
}

itk::MultiThreaderBase::Pointer makeThreadLimit() {
  return itk::PlatformMultiThreader::New().GetPointer();
}

unsigned threadLimitOf(const itk::ProcessObject& filter) {
  return std::min(filter.GetMultiThreader()->GetMaximumNumberOfThreads(),
                  itk::MultiThreaderBase::GetGlobalMaximumNumberOfThreads());
}

void runFilterWork(const itk::ProcessObject& filter, const std::function<void()>& work) {
  withItkErrors(filter, [&] { withThreads(threadLimitOf(filter), work); });
}

void requestWholeInputs(itk::ProcessObject& filter) {
  for (const auto& input : filter.GetInputs()) {
    if (input) {
      input->SetRequestedRegionToLargestPossibleRegion();
    }
  }
}

void updateWholeInputs(itk::ProcessObject& filter) {
  filter.UpdateOutputInformation();
  for (const auto& input : filter.GetInputs()) {
    if (input) {
      input->SetRequestedRegionToLargestPossibleRegion();
      input->Update();
    }
  }
}

void requireWholeImage(bool whole) {
  if (!whole) {
    throw InputError("input", "an input image holds no pixels, or only part of its region; allocate all of it");
  }
}

void printOptions(std::ostream& stream, itk::Indent indent, const Options& options) {
  const auto line = [&](const char* name, const auto& value) { stream << indent << name << ": " << value << '\n'; };
  line("Boundary", nameOf(options.model.boundary));
  line("NoiseStandardDeviation", orElse(options.model.noise.sd, "estimated"));
  line("NoisePower", orElse(options.model.noise.power, "estimated"));
  line("NoiseCorrelation", options.model.noise.lag1 ? joined(*options.model.noise.lag1, ", ") : "estimated");
  line("RegularizationWeight", orElse(options.model.weight, "estimated"));
  line("FillNaN", options.model.fillNaN ? "On" : "Off");
  line("Sampler", nameOf(options.chain.sampler));
  line("Seed", options.chain.seed);
  line("TargetEffectiveSampleSize", options.chain.targetEss);
  line("MaximumTime", orElse(options.chain.maxSeconds, "none"));
  line("NumberOfIterations", orElse(options.chain.steps, "until converged"));
  line("StepSize", orElse(options.chain.stepSize, "tuned"));
  line("Level", options.output.level);
  line("Quantiles", joined(options.output.quantiles, ", "));
}

} // namespace proxmc::internal
