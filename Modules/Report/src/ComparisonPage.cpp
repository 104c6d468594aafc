#include "BodyFigure.h"
#include "Chart.h"
#include "Html.h"
#include "Measures.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string ratioChart(const Comparison& comparison) {
  constexpr double rowHeight = 22;
  double low = 1;
  double high = 1;
  for (const LesionChange& change : comparison.lesions) {
    low = change.volumeRatio ? std::min(low, change.volumeRatio->lower) : low;
    high = change.volumeRatio ? std::max(high, std::min(change.volumeRatio->upper, 2 * change.volumeRatio->estimate))
                              : high;
  }
  const ChartAxis axis(low, high);
  std::string svg;
  double y = 0;
  for (const LesionChange& change : comparison.lesions) {
    if (const std::optional<Estimate>& ratio = change.volumeRatio) {
      y += rowHeight;
      svg += element("text", text(change.before.label), text("x='10' y='", y + 4, '\'')) +
             line(axis.at(ratio->lower), y, axis.at(std::min(ratio->upper, high)), y,
                  text("interval ", nameOf(change.verdict))) +
             line(axis.at(ratio->estimate), y - 6, axis.at(ratio->estimate), y + 6, "axis");
    }
  }
  const double base = y + rowHeight;
  svg += line(axis.at(1), 6, axis.at(1), base, "threshold") + axis.drawn(base, "Volume, after over before");
  return y == 0 ? "" : element("figure", chart(base + 40, svg, "The ratio of each lesion"));
}

bool holds(const std::vector<std::uint32_t>& labels, std::uint32_t label) {
  return std::ranges::find(labels, label) != labels.end();
}

std::string volumeCell(const Lesion& lesion) {
  return estimateCell(lesion.measures ? std::optional(lesion.measures->volume) : std::nullopt);
}

std::string changeCell(const MeasureChange& change, std::string_view (*name)(Change) = nameOf) {
  return change.ratio || change.verdict != Change::Indeterminate
             ? badge(name(change.verdict)) + ' ' + (change.ratio ? estimateCell(change.ratio) : "")
             : "&ndash;";
}

std::string response(const Percist& percist) {
  constexpr std::array names{"Complete metabolic response", "Partial metabolic response", "Stable metabolic disease",
                             "Progressive metabolic disease"};
  if (!percist.category) {
    return element("p", "PERCIST 1.0 gives no category", "class='headline'") + warningList({percist.reason});
  }
  const auto own = static_cast<std::size_t>(*percist.category);

  std::string others;
  for (std::size_t category = 0; category < names.size(); ++category) {
    if (const double share = percist.probabilities.at(category); category != own && share >= 0.005) {
      others += text(' ', names.at(category), " has ", probabilityText(share), '.');
    }
  }
  return element("p",
                 text("<b>", names.at(own), "</b> <span>by PERCIST 1.0, with a probability of ",
                      probabilityText(percist.probabilities.at(own)), "</span>"),
                 percist.deviations.empty() ? "class='headline'" : "class='headline unsure'") +
         element("p", text("Because ", escaped(percist.reason), ". The highest SULpeak was ",
                           rounded(percist.peakBefore.value_or(0)),
                           percist.peakAfter ? ", and is now " + rounded(*percist.peakAfter) : "", '.', others));
}

/// Both in frames of one size, which the shift lays on each other.
std::string bodies(const Comparison& comparison, const StoredLesions& before, const StoredLesions& after) {
  if (!before.summary.body || !after.summary.body) {
    return {};
  }
  std::array<BodyProfile, 3> first = *before.summary.body;
  std::array<BodyProfile, 3> second = *after.summary.body;
  for (std::size_t way = 0; way < 3; ++way) {
    const double shift = comparison.shiftMm ? (*comparison.shiftMm)[way] : second[way].toMm - first[way].toMm;
    first[way] = {std::min(first[way].fromMm, second[way].fromMm - shift),
                  std::max(first[way].toMm, second[way].toMm - shift)};
    second[way] = {first[way].fromMm + shift, first[way].toMm + shift};
  }
  const auto figure = [](const StoredLesions& side, const std::vector<std::uint32_t>& changed, const char* style,
                         const char* when, const std::array<BodyProfile, 3>& frame) {
    const auto marks = mapped<std::vector<Mark>>(side.summary.lesions, [&](const Lesion& lesion) {
      return Mark{&lesion, holds(changed, lesion.label) ? style : ""};
    });
    return bodyFigure(side.summary, side.projectionPng, marks,
                      text(element("b", when), changed.empty() ? "" : badge(style) + " ones are in this colour"),
                      frame);
  };
  const std::string figures = figure(before, comparison.gone, "gone", "Before", first) +
                              figure(after, comparison.appeared, "new", "After", second);
  return figures.empty() ? ""
                         : element("section", element("div", figures, "class='bodies'") +
                                                  element("p",
                                                          "Maximum-intensity projections. Each has its own labels, and "
                                                          "greys that follow its own tissue.",
                                                          "class='note'"));
}

std::string burdenTable(const BurdenChange& burden, const std::string& unit) {
  const auto row = [](const std::string& name, const std::optional<Estimate>& before,
                      const std::optional<Estimate>& after, const MeasureChange& volume, const MeasureChange& total) {
    return tableRow(
        {name, estimateCell(before), estimateCell(after), changeCell(volume), changeCell(total, uptakeNameOf)});
  };
  const auto volumeOf = [](const Burden& side, const ThresholdRule& rule) {
    return std::ranges::find_if(side.thresholds, [&](const ThresholdMeasures& own) { return own.rule == rule; })
        ->volume;
  };
  std::string rows =
      tableRow({"", "Before" + unit, "After" + unit, "Volume's ratio", "Total's ratio"}, "th") +
      row(text("All lesions",
               element("small", text(burden.before.lesions, " before, ", burden.after.lesions, " after"))),
          burden.before.volume, burden.after.volume, burden.volume, burden.total);
  for (const ThresholdChange& own : burden.thresholds) {
    rows += row("Threshold " + nameOf(own.rule), volumeOf(burden.before, own.rule), volumeOf(burden.after, own.rule),
                own.volume, own.total);
  }
  return element("section", element("h2", "Burden") + tableOf(rows));
}

std::string lesionTable(const Comparison& comparison, const std::string& unit) {
  std::vector<std::string> heads{"Lesion",         "Before" + unit, "After" + unit,
                                 "Volume's ratio", "Peak's ratio",  "Total's ratio"};
  for (const ThresholdChange& own : comparison.burden.thresholds) {
    heads.push_back("Threshold " + nameOf(own.rule) + element("small", "volume's ratio"));
  }
  std::string rows = tableRow(heads, "th");
  const auto addRow = [&](std::vector<std::string> cells) {
    cells.resize(heads.size(), "&ndash;");
    rows += tableRow(cells);
  };
  std::vector<std::string> reasons;
  for (const LesionChange& change : comparison.lesions) {
    const std::string labels =
        change.beforeLabels == change.afterLabels
            ? ""
            : element("small", text(joined(change.beforeLabels, " + "), " &rarr; ", joined(change.afterLabels, " + ")));
    const std::string_view relation = holds(comparison.gone, change.before.label)      ? "gone"
                                      : holds(comparison.appeared, change.after.label) ? "new"
                                                                                       : relationOf(change);
    std::vector cells{lesionTitle(change.before) + (relation == "same" ? "" : ' ' + badge(relation)) + labels,
                      volumeCell(change.before),
                      volumeCell(change.after),
                      changeCell({change.volumeRatio, change.verdict}),
                      changeCell(change.peak, uptakeNameOf),
                      changeCell(change.total, uptakeNameOf)};
    for (const ThresholdChange& own : change.thresholds) {
      cells.push_back(changeCell(own.volume));
    }
    addRow(std::move(cells));
    if (change.before.status != LesionStatus::Ok || change.after.status != LesionStatus::Ok) {
      reasons.push_back(text("lesion ", change.before.label, ": ", change.reason));
    }
  }
  for (const Lesion& lesion : comparison.onlyBefore) {
    addRow({lesionTitle(lesion) + ' ' + badge(holds(comparison.gone, lesion.label) ? "gone" : "unpaired"),
            volumeCell(lesion)});
  }
  for (const Lesion& lesion : comparison.onlyAfter) {
    addRow({lesionTitle(lesion) + ' ' + badge(holds(comparison.appeared, lesion.label) ? "new" : "unpaired"), "&ndash;",
            volumeCell(lesion)});
  }
  return element("section", element("h2", "Lesions") + tableOf(rows) + warningList(reasons) + ratioChart(comparison));
}

std::string assumptions(const Comparison& comparison) {
  const double cv = comparison.repeatabilityCvPercent.value_or(0);
  auto shift = mapped<std::vector<std::string>>(comparison.shiftMm.value_or(Point{}),
                                                [&](double part) { return text(std::lround(part)); });
  return element(
      "section",
      element("h2", "What is assumed") +
          bulletList({text("A measure changed if its ratio's ", percentText(comparison.level),
                           " interval leaves out 1. An unchanged lesion gets such a verdict about ",
                           percentText(1 - comparison.level), " of the time. Indeterminate does not mean unchanged."),
                      cv > 0 ? text("Beside image noise, each scan's measures are taken to vary by ", cv,
                                    "% (one SD) from scan to scan.")
                             : "Only image noise was counted.",
                      comparison.shiftMm
                          ? text("Lesions are paired by their places, after a shift of ", joined(shift, ", "),
                                 " mm toward the left, the back and the head. Check the pairs in the pictures.")
                          : "A label marks the same lesion in both scans.",
                      text("A lesion is gone or new if only one result has it. ",
                           "It may have been left undrawn, or lie below the threshold."),
                      "Each measure rests on the assumptions in its own report."}));
}

} // namespace

std::string comparisonHtml(const Comparison& comparison, const StoredLesions& before, const StoredLesions& after,
                           const std::string& title) {
  const std::string unit = element("small", comparison.dimension == 2 ? "mm&sup2;" : "mL");
  std::vector<std::string> sides;
  for (const auto& [word, side] : {std::pair("Before: ", &before), std::pair("After: ", &after)}) {
    sides.insert(sides.end(), side->title.empty() ? 0 : 1, word + element("bdi", escaped(side->title)));
  }
  return page("Lesion comparison", title,
              (sides.empty() ? "" : element("p", joined(sides, " &middot; "), "class='subject'")) +
                  (comparison.percist ? response(*comparison.percist) : "") +
                  (before.summary.fociLevel || after.summary.fociLevel ? element("p", fociCaveat, "class='use'") : "") +
                  warningList(comparison.warnings) + bodies(comparison, before, after) +
                  burdenTable(comparison.burden, unit) + lesionTable(comparison, unit) + assumptions(comparison),
              false);
}

} // namespace proxmc::internal
