#include <cmath>

#include "Chart.h"
#include "Html.h"
#include "proxmc/Description.h"
#include "proxmc/ScannerReport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Where a fraction of the contrast is drawn, with room for noise and an overshoot.
double heightOf(double fraction) {
  return 190 - 140 * std::clamp(fraction, -0.15, 1.3);
}

/// Lines at none and all of the contrast, the fit as a curve, and what was measured as dots.
std::string plot(const ChartAxis& axis, double right, const std::vector<PhantomSphere::Shell>& points,
                 const std::string& title) {
  std::string svg;
  for (const double fraction : {0.0, 0.5, 1.0}) {
    svg += line(axis.at(0), heightOf(fraction), axis.at(right), heightOf(fraction), "track") +
           element("text", text(fraction), text("x='10' y='", heightOf(fraction) + 4, '\''));
  }
  std::string curve;
  for (const PhantomSphere::Shell& point : points) {
    curve += text(axis.at(point.radiusMm), ',', heightOf(point.fitted), ' ');
    svg += text("<circle class='raw' r='3.5' cx='", axis.at(point.radiusMm), "' cy='", heightOf(point.measured), "'/>");
  }
  return text(svg, "<polyline class='curve' stroke-width='2' points='", curve, "'/>", axis.drawn(215, title));
}

std::string figureOf(const std::string& caption, const std::string& svg) {
  return element("figure", element("figcaption", caption) + chart(255, svg, caption));
}

std::string profileOf(const PhantomSphere& sphere) {
  std::vector<PhantomSphere::Shell> points = sphere.shells;
  // A bead has no level that a voxel shows.
  const double contrast = (sphere.diameterMm > 0 ? sphere.level : points[0].fitted) - sphere.background;
  for (PhantomSphere::Shell& point : points) {
    point.measured = (point.measured - sphere.background) / contrast;
    point.fitted = (point.fitted - sphere.background) / contrast;
  }
  const ChartAxis axis(0, points.back().radiusMm);
  const double edge = axis.at(sphere.diameterMm / 2);
  return figureOf(text(sphere.diameterMm, " mm"), line(edge, heightOf(1.2), edge, heightOf(-0.1), "threshold") +
                                                      plot(axis, points.back().radiusMm, points, "mm from the centre"));
}

std::string recoveriesOf(const std::vector<PhantomSphere>& spheres) {
  std::string rows =
      tableRow({"Diameter in mm", "Recovery", "Fitted", "Level", "Background", "Centre in mm, LPS"}, "th");
  std::vector<PhantomSphere::Shell> points;
  for (const PhantomSphere& sphere : spheres) {
    const auto centre = mapped<std::vector<std::string>>(sphere.centreMm, [](double own) { return rounded(own, 4); });
    rows += tableRow({text(sphere.diameterMm), rounded(sphere.recovery, 2), rounded(sphere.fittedRecovery, 2),
                      rounded(sphere.level), rounded(sphere.background), joined(centre, ", ")});
    points.push_back({sphere.diameterMm, sphere.recovery, sphere.fittedRecovery});
  }
  std::ranges::sort(points, {}, &PhantomSphere::Shell::radiusMm);
  const double largest = points.back().radiusMm;
  return (largest > 0 ? figureOf("Recovery", plot(ChartAxis(0, largest), largest, points, "Diameter in mm")) : "") +
         tableOf(rows);
}

} // namespace

std::string scannerHtml(const ScannerCalibration& calibration) {
  const ScannerProfile& profile = calibration.profile;
  const BlurSummary& blur = profile.blur;
  const auto& noise = blur.noiseFwhmMm;
  const std::string facts =
      definitions({{"Blur", escaped(describeBlur(blur, {}, 3))},
                   {"Overshoot", rounded(blur.shape.overshoot, 2) +
                                     ", where a Gaussian has 0, and resolution modelling with no filter about 1"},
                   {"Tail", rounded(100 * blur.shape.tail, 2) + "% of the counts"},
                   {"Nonlinearity", rounded(blur.shape.nonlinearity, 2) +
                                        ", where filtered back-projection has 0, and resolution modelling 1 or 2"},
                   {"Misfit", rounded(100 * calibration.misfit, 2) + "% of the contrast, beyond noise"},
                   {"Noise", noise ? text("Smooth over ", rounded((*noise)[0], 2), " mm within the slices, and ",
                                          rounded((*noise)[1], 2), " across them")
                                   : ""},
                   {"Voxels", joined(profile.spacingMm, " x ") + " mm"},
                   {"Scanner", escaped(profile.protocol.model)}});
  std::string figures;
  for (const PhantomSphere& sphere : calibration.spheres) {
    figures += profileOf(sphere);
  }
  const auto note = [](const char* words) { return element("p", words, "class='note'"); };
  return page(
      "Scanner profile", "",
      warningList(calibration.warnings) + element("section", facts) +
          element("section", element("h2", "Recovery") +
                                 note("The fraction of a sphere's contrast that its mean has. Dots are the scan, and "
                                      "the line is the fit.") +
                                 recoveriesOf(calibration.spheres)) +
          element(
              "section",
              element("h2", "The fit to each sphere") +
                  note("The mean in each shell, as a fraction of the contrast. The dots should follow the line, and "
                       "are noisiest at the centre. The dashes mark the sphere's wall.") +
                  element("div", figures, "class='panels'")),
      false);
}

} // namespace proxmc::internal
