#include "Dicom/Series.h"

#include <functional>
#include <map>
#include <set>

#include "Dicom/Tags.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// Between unit vectors: more than rounding to three decimals leaves, and 0.1 degrees.
constexpr double sameOrientation = 2e-3;
/// Rotating projections have an orientation each. Beyond this many, a series' frames are no longer told apart.
constexpr std::size_t mostStacks = 100;

struct Stack {
  const Instance* first;
  std::vector<Frame> frames;
};

bool belongs(const Stack& stack, const Instance& instance, const Frame& frame) {
  const auto& a = stack.frames[0].orientation;
  const auto& b = frame.orientation;
  const bool parallel =
      a && b ? norm(difference((*a)[0], (*b)[0])) + norm(difference((*a)[1], (*b)[1])) < sameOrientation : !a && !b;
  const Instance& first = *stack.first;
  return parallel && first.rows == instance.rows && first.columns == instance.columns &&
         first.localizer == instance.localizer && first.unusable == instance.unusable;
}

std::vector<Stack> groupIntoStacks(const std::vector<Instance>& instances) {
  std::map<std::tuple<double, std::string, std::string>, std::vector<Stack>> series;
  for (const Instance& instance : instances) {
    auto& stacks = series[{parseNumber(instance.seriesNumber).value_or(0), instance.seriesUid, instance.modality}];
    for (const Frame& frame : instance.frames) {
      const auto found = std::ranges::find_if(stacks, [&](const Stack& s) { return belongs(s, instance, frame); });
      if (found != stacks.end()) {
        found->frames.push_back(frame);
      } else if (stacks.size() < mostStacks) {
        stacks.push_back({&instance, {frame}});
      }
    }
  }
  std::vector<Stack> all;
  for (auto& [key, stacks] : series) {
    std::ranges::stable_sort(stacks, [](const Stack& a, const Stack& b) { return a.frames.size() > b.frames.size(); });
    std::move(stacks.begin(), stacks.end(), std::back_inserter(all));
  }
  return all;
}

/// Free text, or nothing if it would identify the patient. No scan is refused for words that are only shown.
std::string anonymous(const DataSet& data, const Tag& tag) try {
  constexpr std::size_t mostBytes = 256;
  if (trimmed(data.bytes(tag)).empty() || data.bytes(tag).size() > mostBytes) {
    return {};
  }
  std::string words = data.name(tag);
  for (const Tag& own : {tags::patientName, tags::patientId, tags::patientBirthDate}) {
    const std::string value = lowerCase(data.name(own));
    for (const std::string_view part : split(value, "^= ")) {
      if (part.size() >= 2 && lowerCase(words).find(part) != std::string::npos) {
        return {};
      }
    }
  }
  return words;
} catch (const InputError&) {
  return {};
}

std::string planeOf(const Frame& frame) {
  if (!frame.orientation) {
    return {};
  }
  const Point normal = cross((*frame.orientation)[0], (*frame.orientation)[1]);
  const auto* nearest = std::ranges::max_element(normal, [](double a, double b) { return std::abs(a) < std::abs(b); });
  return std::array{"sagittal", "coronal", "axial"}.at(static_cast<std::size_t>(nearest - normal.begin()));
}

/// For each stack, the traits in which it differs from another of its modality.
std::vector<std::string> detailsOf(const std::vector<Stack>& stacks) {
  std::set<std::string> studies;
  for (const Stack& stack : stacks) {
    studies.insert(stack.first->study);
  }
  std::vector<std::vector<std::string>> traits;
  for (const Stack& stack : stacks) {
    const Instance& first = *stack.first;
    const Frame& frame = stack.frames[0];
    traits.push_back({text("study ", std::distance(studies.begin(), studies.find(first.study)) + 1), planeOf(frame),
                      text(first.columns, " x ", first.rows),
                      frame.thickness > 0 ? text(rounded(frame.thickness), " mm thick") : "", frame.unit});
    traits.back().insert(traits.back().end(), first.traits.begin(), first.traits.end());
  }
  std::vector<std::string> details;
  for (std::size_t i = 0; i < stacks.size(); ++i) {
    std::vector<std::string> telling;
    for (std::size_t trait = 0; trait < traits[i].size(); ++trait) {
      bool differs = false;
      for (std::size_t other = 0; other < stacks.size() && !differs; ++other) {
        differs = (trait == 0 || stacks[other].first->modality == stacks[i].first->modality) &&
                  traits[other][trait] != traits[i][trait];
      }
      if (differs && !traits[i][trait].empty()) {
        telling.push_back(traits[i][trait]);
      }
    }
    details.push_back(joined(telling, ", "));
  }
  return details;
}

/// A series' number is its key. Where several share one, they are "3a", "3b" and so on.
std::vector<SeriesInfo> listOf(const std::vector<Stack>& stacks) {
  std::map<std::string, std::size_t> uses;
  std::map<std::string, std::size_t> seen;
  for (const Stack& stack : stacks) {
    ++uses[stack.first->seriesNumber];
  }
  const std::vector<std::string> details = detailsOf(stacks);
  std::vector<SeriesInfo> list;
  for (const Stack& stack : stacks) {
    const Instance& first = *stack.first;
    std::string key = first.seriesNumber.empty() ? "0" : first.seriesNumber;
    if (const std::size_t n = seen[first.seriesNumber]++; uses[first.seriesNumber] > 1) {
      key += n < 26 ? text(static_cast<char>('a' + n)) : text('z', n - 25);
    }
    list.push_back(
        {key, first.seriesUid, first.modality, first.description, stack.frames.size(), false, details[list.size()]});
  }
  return list;
}

std::string choicesIn(const std::vector<SeriesInfo>& list, const std::vector<std::size_t>& indices) {
  constexpr std::size_t mostShown = 40;
  std::vector<std::string> choices;
  for (const std::size_t i : indices) {
    const SeriesInfo& series = list[i];
    choices.push_back(text(series.key, " (", series.modality, ", ", series.description,
                           series.description.empty() ? "" : ", ", series.details, series.details.empty() ? "" : ", ",
                           series.images, series.images == 1 ? " image)" : " images)"));
  }
  return text(joined(choices, ", ", mostShown), choices.size() > mostShown ? ", and more" : "");
}

/// Keeps those that pass, unless none does.
template <class Test>
void prefer(std::vector<std::size_t>& candidates, const Test& test) {
  if (std::ranges::any_of(candidates, test)) {
    std::erase_if(candidates, std::not_fn(test));
  }
}

} // namespace

void describeSeries(const DataSet& data, Instance& instance) {
  const auto listed = [&](const Tag& tag) { return lowerCase(printable(replaced(data.text(tag), "\\", "/"))); };
  const auto labelled = [](const char* label, const std::string& value) { return value.empty() ? "" : label + value; };
  const std::string corrections = data.text(tags::correctedImage);
  const std::string stated = data.text(tags::attenuationCorrected);
  instance.attenuationCorrected =
      stated != "NO" && (corrections.empty() || corrections.find("ATTN") != std::string::npos);
  const std::string time = printable(data.text(tags::seriesTime));
  instance.description = anonymous(data, tags::seriesDescription);
  instance.study = data.text(tags::studyDate) + data.text(tags::studyTime).substr(0, 4) + data.text(tags::studyUid);
  instance.traits = {!instance.attenuationCorrected   ? "not attenuation-corrected"
                     : (corrections + stated).empty() ? ""
                                                      : "attenuation-corrected",
                     labelled("corrections ", listed(tags::correctedImage)),
                     anonymous(data, tags::reconstructionMethod),
                     labelled("kernel ", anonymous(data, tags::convolutionKernel)),
                     data.text(tags::contrastAgent).empty() ? "" : "contrast",
                     labelled("kVp ", listed(tags::kvp)),
                     labelled("TE ", listed(tags::echoTime)),
                     listed(tags::imageType),
                     time.size() < 4 ? "" : text("at ", time.substr(0, 2), ':', time.substr(2, 2))};
}

std::vector<Frame> chooseSeries(const std::vector<Instance>& instances, const ReadRequest& request, ImageInfo& info) {
  std::vector<Stack> stacks = groupIntoStacks(instances);
  info.series = listOf(stacks);
  std::vector<std::size_t> all;
  std::vector<std::size_t> candidates;
  for (std::size_t i = 0; i < stacks.size(); ++i) {
    all.push_back(i);
    if (!request.series || request.series == info.series[i].key || request.series == info.series[i].uid ||
        request.series == stacks[i].first->seriesNumber) {
      candidates.push_back(i);
    }
  }
  if (candidates.empty()) {
    throw InputError("series", text("it has no series ", request.series.value_or(""), "; --series can be ",
                                    choicesIn(info.series, all)));
  }

  prefer(candidates,
         [&](std::size_t i) { return stacks[i].first->modality == (request.suv ? "PT" : request.modality); });
  prefer(candidates, [&](std::size_t i) { return request.suv && stacks[i].first->attenuationCorrected; });
  const std::size_t matching = candidates.size();
  prefer(candidates, [&](std::size_t i) { return !stacks[i].first->localizer; });
  prefer(candidates, [&](std::size_t i) { return stacks[i].first->unusable.empty(); });
  // An odd image inside the volume's own series may be one of its slices, damaged, so it stays a candidate.
  const std::vector<std::size_t> usable = candidates;
  prefer(candidates, [&](std::size_t i) {
    return stacks[i].frames.size() > 1 || std::ranges::any_of(usable, [&](std::size_t other) {
             return stacks[other].frames.size() > 1 && info.series[other].uid == info.series[i].uid;
           });
  });
  if (candidates.size() > 1 && stacks[candidates[0]].first->unusable.empty()) {
    const bool oneSeries = info.series[candidates.front()].uid == info.series[candidates.back()].uid;
    throw InputError("series", text(oneSeries ? "its images differ in orientation or size, and so make several series"
                                              : "it holds several series",
                                    "; ", howToChoose("series", request), ": ", choicesIn(info.series, candidates)));
  }

  const std::size_t chosen = candidates[0];
  if (!stacks[chosen].first->unusable.empty()) {
    throw InputError(stacks[chosen].first->unusable);
  }
  info.series[chosen].chosen = true;
  if (matching > 1) {
    info.warnings.push_back(text("series ", info.series[chosen].key, " is read; ", matching - 1,
                                 " more that cannot be volumes, such as localisers, are passed over"));
  }
  return std::move(stacks[chosen].frames);
}

} // namespace proxmc::internal::dicom
