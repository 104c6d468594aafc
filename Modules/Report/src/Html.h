#pragma once

// Pieces of a page. Their arguments are HTML, so text from outside must pass through `escaped` first.

#include "proxmc/LesionSummary.h"

namespace proxmc::internal {

std::string escaped(const std::string& words);

std::string base64(std::string_view bytes);

/// A whole page that needs nothing from elsewhere, and may fetch nothing. `title` is the user's, and may be empty.
std::string page(const std::string& kind, const std::string& title, const std::string& body, bool withViewer);

std::string element(const std::string& name, const std::string& content, const std::string& attributes = "");
/// Nothing for no items.
std::string bulletList(const std::vector<std::string>& items, const std::string& style = "");
/// Escapes the sentences itself.
std::string warningList(const std::vector<std::string>& warnings);
std::string tableRow(const std::vector<std::string>& cells, const char* cellName = "td");
std::string tableOf(const std::string& rows);
std::string definitions(const std::vector<std::pair<std::string, std::string>>& entries);

/// The estimate above its interval, or a dash.
std::string estimateCell(const std::optional<Estimate>& estimate);
std::string badge(std::string_view word);
/// The label, and the escaped name.
std::string lesionTitle(const Lesion& lesion);
std::string percentText(double share);

} // namespace proxmc::internal
