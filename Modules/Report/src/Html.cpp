#include "Html.h"

#include "Measures.h"
#include "PageParts.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::internal {

std::string escaped(const std::string& words) {
  std::string html;
  for (const char c : cleanName(words)) {
    html += c == '<'    ? "&lt;"
            : c == '>'  ? "&gt;"
            : c == '&'  ? "&amp;"
            : c == '"'  ? "&quot;"
            : c == '\'' ? "&#39;"
                        : std::string(1, c);
  }
  return html;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string result;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    std::uint32_t group = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      group = group << 8U | (i + k < bytes.size() ? static_cast<unsigned char>(bytes[i + k]) : 0U);
    }
    for (std::size_t k = 0; k < 4; ++k) {
      result += i + k <= bytes.size() ? digits[group >> (18 - 6 * k) & 63U] : '=';
    }
  }
  return result;
}

std::string tableOf(const std::string& rows) {
  return element("div", element("table", rows), "class='wide'");
}

std::string page(const std::string& kind, const std::string& title, const std::string& body, bool withViewer) {
  const std::string start = title.empty() ? kind : kind + ": ";
  return text(
      "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n",
      "<meta name='viewport' content='width=device-width, initial-scale=1'>\n",
      "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'; script-src "
      "'unsafe-inline'; img-src data:\">\n",
      "<link rel='icon' href='data:,'>\n", element("title", start + escaped(title)), element("style", pageStyle),
      "</head>\n<body>\n",
      element("header", element("h1", start + element("bdi", escaped(title))) +
                            element("p", "For research use. Not a medical device.", "class='use'")),
      body, element("footer", text("Made by proxmc ", version(), '.')), withViewer ? element("script", pageViewer) : "",
      "</body>\n</html>\n");
}

std::string element(const std::string& name, const std::string& content, const std::string& attributes) {
  return text('<', name, attributes.empty() ? "" : " ", attributes, '>', content, "</", name, ">\n");
}

std::string bulletList(const std::vector<std::string>& items, const std::string& style) {
  std::string list;
  for (const std::string& item : items) {
    list += element("li", item);
  }
  return items.empty() ? "" : element("ul", list, style.empty() ? "" : "class='" + style + "'");
}

std::string warningList(const std::vector<std::string>& warnings) {
  std::vector<std::string> items;
  for (std::string warning : warnings) {
    if (!warning.empty()) {
      warning[0] = warning[0] >= 'a' && warning[0] <= 'z' ? static_cast<char>(warning[0] - 'a' + 'A') : warning[0];
      items.push_back(escaped(warning) + '.');
    }
  }
  return bulletList(items, "warnings");
}

std::string tableRow(const std::vector<std::string>& cells, const char* cellName) {
  std::string row;
  for (const std::string& cell : cells) {
    row += element(cellName, cell);
  }
  return element("tr", row);
}

std::string definitions(const std::vector<std::pair<std::string, std::string>>& entries) {
  std::string list;
  for (const auto& [term, meaning] : entries) {
    list += meaning.empty() ? "" : element("dt", term) + element("dd", meaning);
  }
  return element("dl", list);
}

std::string estimateCell(const std::optional<Estimate>& estimate) {
  return estimate ? estimateText(*estimate, " <small>", " to ", "</small>") : "&ndash;";
}

std::string badge(std::string_view word) {
  return element("span", std::string(word), text("class='badge ", word, '\''));
}

std::string lesionTitle(const Lesion& lesion) {
  return text(lesion.label, lesion.name.empty() ? "" : " &middot; " + element("bdi", escaped(lesion.name)));
}

std::string percentText(double share) {
  return rounded(100 * share, 4) + '%';
}

} // namespace proxmc::internal
