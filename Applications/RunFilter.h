#pragma once

#include "Console.h"
#include "Interruption.h"
#include "itkProximalImageFilter.h"
#include "proxmc/ItkImage.h"
#include "proxmc/Missing.h"
#include "proxmc/Scan.h"

namespace proxmc::cli {

/// The filter's input shares the scan's values.
template <class Filter>
void configure(Filter& filter, const internal::Options& options, internal::Scan& scan) {
  internal::markMissing(scan.values, scan.info.padding);
  filter.SetInput(asItkImage(scan.placement, scan.values));
  filter.SetOptions(options);
  if (options.threads > 0) {
    filter.GetMultiThreader()->SetMaximumNumberOfThreads(options.threads);
  }
}

/// Returns false if a signal stopped it.
template <class Filter>
bool updateWithProgress(Filter& filter, ProgressBar& bar) {
  filter.AddObserver(itk::IterationEvent(), [&](const itk::EventObject& /*event*/) {
    bar.show(filter.GetRunProgress());
    if (pendingSignal() != 0) {
      filter.AbortGenerateDataOn();
    }
  });
  bool done = true;
  try {
    filter.Update();
  } catch (const itk::ProcessAborted&) {
    done = false;
  }
  bar.clear();
  return done;
}

} // namespace proxmc::cli
