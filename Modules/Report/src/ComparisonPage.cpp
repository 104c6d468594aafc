#include "Chart.h"
#include "Html.h"
#include "proxmc/LesionReport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string volumeCell(const Lesion& lesion) {
  return estimateCell(lesion.measures ? std::optional(lesion.measures->volume) : std::nullopt);
}

std::string ratioChart(const Comparison& comparison) {
  constexpr double rowHeight = 22;
  double low = 1;
  double high = 1;
  for (const LesionChange& change : comparison.lesions) {
    low = change.volumeRatio ? std::min(low, change.volumeRatio->lower) : low;
    high = change.volumeRatio ? std::max(high, change.volumeRatio->upper) : high;
  }
  const ChartAxis axis(low, high);
  std::string svg;
  double y = 0;
  for (const LesionChange& change : comparison.lesions) {
    if (const std::optional<Estimate>& ratio = change.volumeRatio) {
      y += rowHeight;
      svg += element("text", text(change.before.label), text("x='10' y='", y + 4, '\'')) +
             line(axis.at(ratio->lower), y, axis.at(ratio->upper), y, text("interval ", nameOf(change.verdict))) +
             line(axis.at(ratio->estimate), y - 6, axis.at(ratio->estimate), y + 6, "axis");
    }
  }
  const double base = y + rowHeight;
  svg += line(axis.at(1), 6, axis.at(1), base, "threshold") + axis.drawn(base, "After over before");
  return y == 0 ? "" : element("figure", chart(base + 40, svg, "The ratio of each lesion"));
}

std::string unmatched(const char* title, const std::vector<Lesion>& lesions) {
  std::vector<std::string> items;
  std::transform(lesions.begin(), lesions.end(), std::back_inserter(items), [](const Lesion& lesion) {
    return "Lesion " + lesionTitle(lesion) + ' ' + badge(nameOf(lesion.status));
  });
  return items.empty() ? "" : element("section", element("h2", title) + bulletList(items));
}

} // namespace

std::string comparisonHtml(const Comparison& comparison, const std::string& beforeName, const std::string& afterName) {
  const std::string unit = element("small", comparison.dimension == 2 ? "mm&sup2;" : "mL");
  std::string rows = tableRow({"Lesion", "Verdict", "Ratio", "Before" + unit, "After" + unit, "Reason"}, "th");
  for (const LesionChange& change : comparison.lesions) {
    rows += tableRow({lesionTitle(change.before), badge(nameOf(change.verdict)), estimateCell(change.volumeRatio),
                      volumeCell(change.before), volumeCell(change.after), escaped(change.reason)});
  }
  const double cv = comparison.repeatabilityCvPercent.value_or(0);
  const std::string assumed = bulletList(
      {text("A lesion grew or shrank if its ratio's ", percentText(comparison.level),
            " interval leaves out 1. An unchanged lesion gets such a verdict ", percentText(1 - comparison.level),
            " of the time. Indeterminate does not mean unchanged."),
       cv > 0 ? text("Beside image noise, each scan's volume is taken to vary by ", cv, "% (one SD) from scan to scan.")
              : "Only image noise was counted.",
       "A label marks the same lesion in both scans. The two scans' errors are independent, so doubt about a blur that "
       "they share counts twice.",
       "Each volume rests on the assumptions in its own report."});
  return page("Lesion comparison",
              element("p",
                      beforeName.empty() ? ""
                                         : text("Before: ", element("bdi", escaped(beforeName)),
                                                " &middot; After: ", element("bdi", escaped(afterName))),
                      "class='subject'") +
                  warningList(comparison.warnings) + element("div", element("table", rows), "class='wide'") +
                  ratioChart(comparison) + unmatched("Only before", comparison.onlyBefore) +
                  unmatched("Only after", comparison.onlyAfter) +
                  element("section", element("h2", "What is assumed") + assumed),
              false);
}

} // namespace proxmc::internal
