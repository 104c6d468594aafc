#pragma once

#include <functional>
#include <optional>

#include "proxmc/File.h"

namespace proxmc::internal {

/// Writes float32 NIfTI in millimetres, compressed if the name ends in ".gz", and reads it back to check it.
/// It is NIfTI-2 only if an axis is too long for version 1. ITK's writer is not used, as it ignores a failed write.
void writeNifti(const Path& path, const Placement& placement, unsigned dimension, ConstValues values);

/// The same without ever holding it whole. Its parts follow each other, and each is asked for twice.
void writeNiftiInParts(const Path& path, const Placement& placement, unsigned dimension, std::size_t parts,
                       const std::function<Field(std::size_t)>& part);

/// The same where the parts are the frames of a fourth axis.
void writeFramesNifti(const Path& path, const Placement& placement, std::size_t frames,
                      const std::function<Field(std::size_t)>& frame);

/// The same for whole numbers, in an integer type, which viewers take for labels.
void writeLabelNifti(const Path& path, const Placement& placement, unsigned dimension, ConstValues labels);

/// Writes a compressed image that is mostly zeros, without ever holding it whole. `fill` gives the values from a voxel
/// on. With `highestLabel` they are labels up to that one.
void writeSparseNifti(const Path& path, const Placement& placement, unsigned dimension,
                      std::optional<std::uint32_t> highestLabel, const std::function<void(std::size_t, Values)>& fill);

struct StoredImage {
  Placement placement;
  unsigned dimension = 3;
  Field values;
  /// Zero if it has no fourth axis.
  std::size_t frames = 0;
};

/// Reads what those wrote, and nothing else. Throws InputError.
StoredImage readOurNifti(const Path& path);

/// Whether a file's header says that writeNifti wrote it.
bool isOurNifti(const Path& path);

} // namespace proxmc::internal
