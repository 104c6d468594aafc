#include "BodyFigure.h"

#include "Canvas.h"
#include "Html.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

std::string projectionPng(const Projection& projection) {
  const auto width = static_cast<int>(projection.size[0]);
  Canvas canvas(width, static_cast<int>(projection.size[1]), {});
  const auto [low, high] = projection.window;
  for (int i = 0; i < std::ssize(projection.values); ++i) {
    const float share =
        high > low ? std::clamp((projection.values[static_cast<std::size_t>(i)] - low) / (high - low), 0.0F, 1.0F) : 0;
    const auto grey = static_cast<std::uint8_t>(std::lround(255 * (1 - share)));
    canvas.fill(i % width, i / width, 1, 1, {grey, grey, grey});
  }
  return canvas.png();
}

std::string bodyFigure(const LesionSummary& summary, const std::string& png, const std::vector<Mark>& marks,
                       const std::string& caption, const std::array<BodyProfile, 3>& frame) {
  if (!summary.body || summary.dimension != 3 || png.empty()) {
    return {};
  }
  // The picture's y is −S.
  const auto boxOf = [](const std::array<BodyProfile, 3>& body) {
    return std::array{body[0].fromMm, -body[2].toMm, body[0].toMm - body[0].fromMm, body[2].toMm - body[2].fromMm};
  };
  const std::array own = boxOf(*summary.body);
  const std::array view = boxOf(frame);
  const double letter = std::max(view[2] / 30, view[3] / 56);
  std::string svg = text("<image preserveAspectRatio='none' x='", own[0], "' y='", own[1], "' width='", own[2],
                         "' height='", own[3], "' href='data:image/png;base64,", base64(png), "'/>");
  for (const auto& [side, x] : {std::pair("R", view[0] + letter / 3), std::pair("L", view[0] + view[2] - letter)}) {
    svg += element("text", side, text("class='side' x='", x, "' y='", view[1] + 1.2 * letter, '\''));
  }
  for (const Mark& mark : marks) {
    const Lesion& lesion = *mark.lesion;
    if (const auto& place = lesion.placeMm) {
      const double radius = (lesion.measures ? lesion.measures->longestDiameterMm.estimate / 2 : 0) + letter / 3;
      svg += element(mark.link.empty() ? "g" : "a",
                     text("<circle cx='", (*place)[0], "' cy='", -(*place)[2], "' r='", radius, "'/>",
                          element("text", text(lesion.label),
                                  text("x='", (*place)[0] + 0.8 * radius, "' y='", -(*place)[2] - 0.8 * radius, '\''))),
                     text("class='", mark.style, '\'', mark.link.empty() ? "" : " href='" + mark.link + '\''));
    }
  }
  return element("figure",
                 element("svg", svg,
                         text("viewBox='", joined(view, " "), "' font-size='", letter,
                              "' role='img' aria-label='The scan from the front, with its lesions'")) +
                     element("figcaption", caption),
                 "class='body'");
}

} // namespace proxmc::internal
