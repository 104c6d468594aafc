#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <filesystem>

#include "proxmc/Error.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

using Path = std::filesystem::path;

template <class T>
T loadValue(const void* memory, bool bigEndian) {
  std::array<std::byte, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), memory, sizeof(T));
  if (bigEndian) {
    std::ranges::reverse(bytes);
  }
  return std::bit_cast<T>(bytes);
}

/// An InputError that already names its file.
class FileError : public InputError {
public:
  FileError(const Path& path, const InputError& cause) : InputError(path.string() + ": " + cause.what()) {}
};

/// Runs `work`, and puts the file's name before any complaint that has none.
template <class Work>
auto naming(const Path& path, const Work& work) {
  try {
    return work();
  } catch (const FileError&) {
    throw;
  } catch (const InputError& error) {
    throw FileError(path, error);
  }
}

} // namespace proxmc::internal
