#include "proxmc/PosteriorSamples.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t mostSamples = 128;
constexpr std::size_t leastSamples = 16;
constexpr std::size_t mostValues = 16000000;

} // namespace

PosteriorSamples samplePosterior(Scene& scene, const Options& options, const ReportShare& reportShare) {
  Scene filled = scene;
  filled.missing.clear();
  filled.total.reset();
  filled.givesTruths = true;
  // When the room is full, every other sample is dropped, and half as many are taken from then on.
  const std::size_t room = std::clamp(mostValues / scene.observed.values.size(), leastSamples, mostSamples) / 2 * 2;
  std::vector<Field> samples;
  std::size_t seen = 0;
  std::size_t stride = 1;
  Result result = deconvolveScene(filled, options, reportShare.observer(), [&](Field sample) {
    if (seen++ % stride != 0) {
      return;
    }
    if (samples.size() == room) {
      for (std::size_t i = 1; i < room / 2; ++i) {
        samples[i] = std::move(samples[2 * i]);
      }
      samples.resize(room / 2);
      stride *= 2;
    }
    samples.push_back(std::move(sample));
  });
  // A short chain with an accept step may never have moved.
  samples.resize(std::max<std::size_t>(samples.size(), 1), result.mean);
  scene.scanner.noise.follow(scene.scanner.blurOn(scene.observed.grid)(result.mean));
  return {std::move(result.mean), std::move(samples), std::move(result.summary)};
}

} // namespace proxmc::internal
