#pragma once

namespace proxmc {

/// The version of the library, as "major.minor.patch".
const char* version();

} // namespace proxmc
