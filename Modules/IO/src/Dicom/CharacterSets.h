#pragma once

#include <string>
#include <string_view>

namespace proxmc::internal::dicom {

/// A value as UTF-8, from the terms of its Specific Character Set (PS3.3 C.12.1.1.2). Throws InputError if it is not in
/// those. With no terms it is text that does not state its encoding.
std::string decodedValue(std::string_view bytes, std::string_view terms);

} // namespace proxmc::internal::dicom
