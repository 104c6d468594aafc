#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace proxmc::internal {

/// The names in a table of labels: a colour table of FreeSurfer, 3D Slicer or ITK-SNAP, a BIDS dseg.tsv, or a
/// spreadsheet's CSV. A label may be there twice. Throws InputError.
std::multimap<std::uint32_t, std::string> parseLabelNames(std::string_view bytes);

} // namespace proxmc::internal
