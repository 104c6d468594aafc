#include "itkProximalSupport.h"

#include "itkPlatformMultiThreader.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"
#include "proxmc/SettingTable.h"

namespace proxmc::internal {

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

void printOptions(std::ostream& stream, itk::Indent indent, const itk::ProcessObject& filter, const Options& options,
                  Job job) {
  for (const Setting& setting : settingTable()) {
    if (setting.property != nullptr && setting.appliesTo(job)) {
      stream << indent << setting.property << ": "
             << (setting.isImage() && filter.HasInput(setting.property)
                     ? "set"
                     : spelt(setting.valueIn(options), ", ", setting.unset))
             << '\n';
    }
  }
}

} // namespace proxmc::internal
