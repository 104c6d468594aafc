#pragma once

#include <map>
#include <string>
#include <vector>

#include "proxmc/File.h"

namespace proxmc::internal {

/// The real arrays in a small MAT-file of level 4 or 5, by name, with their first index fastest. Empty if the file is
/// of another kind. Throws InputError if it is damaged. libmatio is not used, since it would bring HDF5 into the wheel.
std::map<std::string, std::vector<double>> readMatlabArrays(const Path& path);

} // namespace proxmc::internal
