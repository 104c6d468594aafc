#pragma once

namespace proxmc::internal {

/// What kind of scanner made an image. Its values are stored, so a new one goes last.
enum class Modality {
  Unknown,
  Emission, ///< PET, SPECT or fluorescence: it counts photons, and what matters is bright.
  Ct,
  Mr,
};

} // namespace proxmc::internal
