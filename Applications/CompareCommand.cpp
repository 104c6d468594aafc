#include <iostream>

#include "Console.h"
#include "Flags.h"
#include "proxmc/LesionFolder.h"

namespace proxmc::cli {

using namespace internal;

namespace {

int compare(const Arguments& arguments) {
  const std::vector files{findLesions(arguments.text("BEFORE").value_or("")),
                          findLesions(arguments.text("AFTER").value_or(""))};
  const LesionSummary before = readLesions(files[0]);
  const Comparison comparison =
      compareLesions(before, readLesions(files[1]), {arguments.number("repeatability-cv"), arguments.number("level")});
  const Path folder = arguments.text("output").value_or("");
  printWarnings(writeComparison(folder, comparison, files, arguments.has("overwrite")));
  printWarnings(comparison.warnings);
  if (!arguments.has("quiet")) {
    std::cout << comparisonText(comparison) << std::flush;
    printNote("Look at " + (folder / reportName).string());
  }
  return Done;
}

} // namespace

Command compareCommand() {
  const FlagGroup flags{
      "Options",
      {{"BEFORE", "", "The results of 'proxmc lesions' on the earlier scan", true},
       {"AFTER", "", "Those on the later one", true},
       {"o,output", "DIR", "Another folder, for the comparison", true},
       {"repeatability-cv", "PERCENT", "The SD of one scan's volume between repeats, beyond image noise"},
       {"level", "P", "The probability of the interval (that of the results)"},
       {"overwrite", "", "Replace earlier results in the folder"},
       {"quiet", "", "Print only warnings and errors"}}};
  return {"compare", "Say whether each lesion has grown or shrunk", {flags}, compare};
}

} // namespace proxmc::cli
