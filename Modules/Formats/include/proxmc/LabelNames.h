#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace proxmc::internal {

/// The names in a table of labels: a colour table of FreeSurfer, 3D Slicer or ITK-SNAP, a BIDS dseg.tsv, or a
/// spreadsheet's CSV, in UTF-8. A label may be there twice. Throws InputError.
std::multimap<std::uint32_t, std::string> parseLabelNames(const std::string& table);

} // namespace proxmc::internal
