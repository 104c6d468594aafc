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
  const std::array sides{readLesions(files[0]), readLesions(files[1])};
  const Comparison comparison = compareLesions(sides[0].summary, sides[1].summary, parseComparisonOptions(arguments));
  const Path folder = arguments.text("output").value_or("");
  printWarnings(writeComparison(folder, comparison, sides, titleOf(arguments), files, arguments.has("overwrite")));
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
       {"repeatability-cv", "PERCENT", "The SD of one scan's measures between repeats, beyond image noise"},
       {"pair", "NAME", "auto (default), by place and name; or label"},
       {"level", "P", "The probability of the interval (that of the results)"},
       {"title", "TEXT", "A name for the report, which holds no name of a file"},
       {"overwrite", "", "Replace earlier results in the folder"},
       {"quiet", "", "Print only warnings and errors"}}};
  return {"compare", "Say how each lesion and the burden have changed, and the response", {flags}, compare};
}

} // namespace proxmc::cli
