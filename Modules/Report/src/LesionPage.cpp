// The lesion report. Each lesion has one headline, then its pictures, then the other measures.
#include <map>

#include "BodyFigure.h"
#include "Html.h"
#include "LesionDetails.h"
#include "Measures.h"
#include "Viewer.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string statusBadge(LesionStatus status) {
  constexpr std::array words{"Measured", "Not reliable", "Only partly measured", "Not found"};
  return element("span", words.at(static_cast<std::size_t>(status)),
                 text("class='badge ", nameOf(status), "' title='", nameOf(status), '\''));
}

class Page {
public:
  Page(const LesionResult& result, const LesionInputs& inputs)
      : m_result(result),
        m_summary(result.summary),
        m_inputs(inputs),
        m_noun(volumeNoun(m_summary.dimension)),
        m_volumeUnit(volumeUnitHtml(m_summary.dimension)),
        m_unit(escaped(inputs.input.unit)),
        m_isSuv(inputs.input.unit.starts_with("SUV")),
        m_isEmission(inputs.input.modality == "PT" || inputs.input.modality == "NM" ||
                     (inputs.input.modality.empty() && m_summary.noise.power > 0)) {}

  [[nodiscard]] std::string html() const {
    std::string body = element("p", subject(), "class='subject'") + warningList(m_summary.warnings) +
                       (m_summary.lesions.size() != 1 || m_summary.labelsMade ? wholeBody() : "");
    for (std::size_t n = 0; n < m_summary.lesions.size(); ++n) {
      body += section(m_summary.lesions[n], m_result.maps[n]);
    }
    body += element("section", assumptionsHtml(m_summary, m_inputs.options)) +
            element("section", settingsHtml(m_summary, m_inputs));
    return page("Lesion report", m_inputs.title, body, true);
  }

private:
  [[nodiscard]] std::string subject() const {
    const std::map<std::string, std::string> names{{"PT", "PET"}, {"NM", "SPECT"}};
    const std::string& modality = m_inputs.input.modality;
    const std::vector<Lesion>& lesions = m_summary.lesions;
    const std::string what = m_summary.fociLevel   ? text(lesions.size(), lesions.size() == 1 ? " focus " : " foci ",
                                                          thresholdName({{*m_summary.fociLevel}}))
                             : lesions.size() != 1 ? text(lesions.size(), " regions")
                             : lesions[0].name.empty() ? "One region"
                                                       : element("bdi", escaped(lesions[0].name));
    const std::string scan = modality.empty()           ? "a scan"
                             : names.contains(modality) ? names.at(modality)
                                                        : escaped(modality);
    return element("b", text(what, " on ", scan, m_unit.empty() ? "" : ", in ", m_unit));
  }

  [[nodiscard]] std::string thresholdName(const ThresholdMeasures& threshold) const {
    const char* side = m_inputs.options.lesions.polarity == Polarity::Cold ? "below " : "above ";
    return threshold.rule.percentOfPeak ? text(side, nameOf(threshold.rule), " of the peak")
                                        : text(side, m_isSuv ? "SUV " : "", nameOf(threshold.rule));
  }

  [[nodiscard]] static std::string head(const std::string& name, const std::string& unit) {
    return name + element("small", unit);
  }

  [[nodiscard]] std::string totalHead() const {
    const std::string totalUnit =
        m_unit.empty() ? "level &times; " + m_volumeUnit : m_unit + " &times; " + m_volumeUnit;
    return head(m_isSuv ? "Total (TLG)" : "Total", totalUnit);
  }

  [[nodiscard]] std::string burden(const Burden& sum) const {
    std::string rows = tableRow({"", "", head(m_noun, m_volumeUnit), totalHead()}, "th") +
                       tableRow({text(sum.lesions, sum.lesions == 1 ? " lesion" : " lesions"), statusBadge(sum.status),
                                 estimateCell(sum.volume), estimateCell(sum.total)});
    for (const ThresholdMeasures& own : sum.thresholds) {
      rows += tableRow(
          {"All " + thresholdName(own), statusBadge(own.status), estimateCell(own.volume), estimateCell(own.total)});
    }
    const auto& liver = m_summary.liver;
    return element("h2", "Burden") + tableOf(rows) +
           (liver ? element("p",
                            text("The liver has a mean of ", rounded(liver->mean), " and an SD of ",
                                 rounded(liver->sd, 2), '.'),
                            "class='note'")
                  : "");
  }

  /// The projection, beside the burden and the list of lesions.
  [[nodiscard]] std::string wholeBody() const {
    const auto marks = mapped<std::vector<Mark>>(m_summary.lesions, [](const Lesion& lesion) {
      return Mark{&lesion, "", text("#lesion", lesion.label)};
    });
    const std::array<float, 2>& window = m_result.projection.window;
    const std::string figure = m_summary.body ? bodyFigure(m_summary, projectionPng(m_result.projection), marks,
                                                           text("Maximum-intensity projection, from ",
                                                                rounded(window[0], 2), " to ", rounded(window[1], 2)),
                                                           *m_summary.body)
                                              : "";
    return (m_summary.fociLevel ? element("p", fociCaveat, "class='use'") : "") +
           element(
               "section",
               figure +
                   element("div", burden(m_summary.burden.value_or(Burden())) +
                                      (marks.empty() ? "" : element("section", element("h2", "Lesions") + overview()))),
               "class='overview'");
  }

  [[nodiscard]] std::string overview() const {
    std::string rows = tableRow(
        {"Lesion", "Status", head(m_noun, m_volumeUnit), head("Peak", m_unit), head("Longest diameter", "mm")}, "th");
    for (const Lesion& lesion : m_summary.lesions) {
      const auto& m = lesion.measures;
      rows += tableRow({element("a", lesionTitle(lesion), text("href='#lesion", lesion.label, '\'')),
                        statusBadge(lesion.status), estimateCell(m ? std::optional(m->volume) : std::nullopt),
                        estimateCell(m ? m->peak : std::nullopt),
                        estimateCell(m ? std::optional(m->longestDiameterMm) : std::nullopt)});
    }
    return tableOf(rows) + element("p", text("Under each estimate is its ", percentText(m_summary.level), " interval."),
                                   "class='note'");
  }

  /// The lesion's volume, unless only a threshold's can be relied on.
  [[nodiscard]] std::string headline(const Lesion& lesion) const {
    const auto answer = [&](const std::string& name, const Estimate& volume, const char* style) {
      const std::string between = text(' ', m_volumeUnit, "</b> <span>", percentText(m_summary.level), " interval ");
      return element(
          "p", name + " <b>" + estimateText(volume, between.c_str(), " to ", (' ' + m_volumeUnit + "</span>").c_str()),
          style);
    };
    for (const ThresholdMeasures& threshold : lesion.thresholds) {
      if (lesion.status != LesionStatus::Ok && threshold.status == LesionStatus::Ok && threshold.volume) {
        return answer(m_noun + ' ' + thresholdName(threshold), *threshold.volume, "class='headline'");
      }
    }
    if (!lesion.measures) {
      return element("p", "No lesion could be outlined", "class='headline'");
    }
    return answer(m_noun, lesion.measures->volume,
                  lesion.status == LesionStatus::Ok ? "class='headline'" : "class='headline unsure'");
  }

  [[nodiscard]] std::string volumes(const Lesion& lesion) const {
    std::string rows;
    if (const auto& m = lesion.measures) {
      rows = tableRow({"The lesion", statusBadge(lesion.status), estimateCell(m->volume), estimateCell(m->mean),
                       estimateCell(m->total)});
      rows += m->envelope.estimate > 1.01 * m->volume.estimate
                  ? tableRow({"With its core", "", estimateCell(m->envelope), "", ""})
                  : "";
    }
    for (const ThresholdMeasures& own : lesion.thresholds) {
      rows += tableRow(
          {"All " + thresholdName(own) +
               (own.rule.percentOfPeak && own.level ? element("small", "which is " + rounded(*own.level)) : ""),
           statusBadge(own.status), estimateCell(own.volume), estimateCell(own.mean), estimateCell(own.total)});
    }
    return rows.empty()
               ? ""
               : tableOf(tableRow({"", "", head(m_noun, m_volumeUnit), head("Mean", m_unit), totalHead()}, "th") +
                         rows);
  }

  [[nodiscard]] std::string others(const Lesion& lesion) const {
    const auto& m = lesion.measures;
    const auto plain = [&](const std::optional<double>& value) {
      return value && !(m && m->cold) ? rounded(*value) : "";
    };
    // A file that does not state its unit may well be in SUV.
    const bool maybeSuv = m_isSuv || (m_isEmission && m_unit.empty());
    const char* condition = m_isSuv ? "" : ", if it is in SUV";
    return definitions(
        {{"Peak, without the blur", m && m->peak ? estimateText(*m->peak) : ""},
         {maybeSuv ? text("SUVpeak of the scan", condition) : "Peak of the scan", plain(lesion.imagePeak)},
         {maybeSuv ? text("SUVmax of the scan", condition) : "Maximum of the scan", plain(lesion.imageMax)},
         {"Liver's mean", m_summary.liver && m_summary.lesions.size() == 1 ? rounded(m_summary.liver->mean) : ""},
         {"Longest diameter", m ? estimateText(m->longestDiameterMm) + " mm" : ""},
         {"Equivalent diameter", m ? estimateText(m->equivalentDiameterMm) + " mm" : ""}});
  }

  [[nodiscard]] std::string section(const Lesion& lesion, const LesionMap& map) const {
    std::vector<std::string> notes = lesion.warnings;
    for (const ThresholdMeasures& own : lesion.thresholds) {
      notes.push_back(own.reason.empty() ? "" : text("threshold ", nameOf(own.rule), ": ", own.reason));
    }
    std::string html = element("h2", "Lesion " + lesionTitle(lesion) + ' ' + statusBadge(lesion.status)) +
                       headline(lesion) + warningList({lesion.reason});
    if (map.box.voxels() > 0) {
      html += viewerHtml(lesion, map, m_inputs, m_isEmission);
    }
    html += element("div", volumes(lesion) + others(lesion), "class='measures'") + warningList(notes);
    if (lesion.measures) {
      html += lesionDetailsHtml(*lesion.measures, map, m_summary.dimension, m_inputs);
    }
    return element("section", html, text("id='lesion", lesion.label, '\''));
  }

  const LesionResult& m_result;
  const LesionSummary& m_summary;
  const LesionInputs& m_inputs;
  /// These three are HTML.
  std::string m_noun;
  std::string m_volumeUnit;
  std::string m_unit;
  bool m_isSuv;
  bool m_isEmission;
};

} // namespace

std::string lesionsHtml(const LesionResult& result, const LesionInputs& inputs) {
  return Page(result, inputs).html();
}

} // namespace proxmc::internal
