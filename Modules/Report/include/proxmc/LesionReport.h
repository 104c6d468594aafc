#pragma once

#include "proxmc/Comparison.h"
#include "proxmc/Lesions.h"
#include "proxmc/SummaryJson.h"

namespace proxmc::internal {

/// What a run on lesions was given.
struct LesionInputs {
  Options options;

  InputDescription input;
  /// The user's, or empty.
  std::string title;
  /// The scan's place, and a CT over which to draw the contours. Its values are empty if there is none.
  Placement placement{};
  Placement ctPlacement{};
  ConstValues ctValues{};
};

/// One side of a comparison, as it was stored.
struct StoredLesions {
  LesionSummary summary;
  /// The user's, or empty.
  std::string title{};
  /// The bytes of its projection. Empty if it has none.
  std::string projectionPng{};
};

/// The texts of lesions.json, lesions.csv and report.html. `files` are the results beside the first.
std::string lesionsJson(const LesionSummary& summary, const LesionInputs& inputs,
                        const std::vector<std::string>& files);
std::string lesionsCsv(const LesionSummary& summary, const LesionInputs& inputs);
std::string lesionsHtml(const LesionResult& result, const LesionInputs& inputs);

std::string projectionPng(const Projection& projection);

/// Text as a cell of a CSV file.
/// A spreadsheet runs a cell that starts like a formula, even after splitting a quoted one at a semicolon. An
/// apostrophe makes it text.
std::string textCell(const std::string& value);

/// What a comparison needs of a lesions.json. Throws InputError.
LesionSummary parseLesions(const std::string& json);
std::string titleInLesions(const std::string& json);

/// The texts of compare.json and its report.html.
std::string comparisonJson(const Comparison& comparison, const std::vector<std::string>& files);
std::string comparisonHtml(const Comparison& comparison, const StoredLesions& before, const StoredLesions& after,
                           const std::string& title);

/// A few lines for the terminal.
std::string lesionsText(const LesionSummary& summary);
std::string comparisonText(const Comparison& comparison);

/// A warning if the CT does not reach a lesion.
std::vector<std::string> ctWarnings(const LesionSummary& summary, const LesionInputs& inputs);

} // namespace proxmc::internal
