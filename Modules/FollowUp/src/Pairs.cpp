#include "Pairs.h"

#include "BodyShift.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// How far breathing and posture move a lesion against the others: usually, and at most.
constexpr double usualMoveMm = 8;
constexpr double mostMoveMm = 20;
/// How far the shift between two bodies' profiles may be from that between their lesions.
constexpr double bodyDoubtMm = 20;
/// The shift is found from the largest lesions, so that the work does not grow as the fourth power of their number.
constexpr std::size_t mostLandmarks = 30;

// What speaks for a shift, in lesions that it brings together.
constexpr double nameWeight = 2;
constexpr double labelWeight = 0.3;
/// More than one lesion and less than two. Without profiles, it is for no shift, and less than one.
constexpr double bodyWeight = 1.5;
constexpr double stillWeight = 0.5;

struct Spot {
  std::size_t index;
  Point place;
  /// Half the longest diameter.
  double reachMm;
  std::uint32_t label;
  /// Empty unless it has one to itself.
  std::string name;
};

std::string ownName(const Lesion& lesion, const LesionSummary& summary) {
  const auto count =
      std::ranges::count_if(summary.lesions, [&](const Lesion& other) { return other.name == lesion.name; });
  return count == 1 && !summary.labelsMade ? lowerCase(lesion.name) : "";
}

/// Largest first.
std::vector<Spot> spotsOf(const LesionSummary& summary) {
  std::vector<Spot> spots;
  for (std::size_t i = 0; i < summary.lesions.size(); ++i) {
    const Lesion& lesion = summary.lesions[i];
    if (const std::optional<Point> place = placeOf(lesion)) {
      spots.push_back({i, *place, lesion.measures ? lesion.measures->longestDiameterMm.estimate / 2 : 0, lesion.label,
                       ownName(lesion, summary)});
    }
  }
  std::ranges::stable_sort(spots, [](const Spot& a, const Spot& b) { return a.reachMm > b.reachMm; });
  return spots;
}

struct Match {
  const Spot* before;
  const Spot* after;
  double weight;

  [[nodiscard]] Point offset() const { return difference(after->place, before->place); }
  /// A lesion that grows or shrinks on one side moves its centre.
  [[nodiscard]] double doubtMm() const { return std::hypot(usualMoveMm, (after->reachMm - before->reachMm) / 2); }
};

class Matcher {
public:
  Matcher(const LesionSummary& before, const LesionSummary& after)
      : m_before(spotsOf(before)), m_after(spotsOf(after)), m_labelsTell(!before.labelsMade && !after.labelsMade) {}

  /// One to one, the likeliest first.
  [[nodiscard]] std::vector<Match> matchesAt(const Point& shift, std::size_t most = SIZE_MAX) const {
    std::vector<Match> possible;
    for (const Spot& first : std::span(m_before).first(std::min(most, m_before.size()))) {
      for (const Spot& second : std::span(m_after).first(std::min(most, m_after.size()))) {
        Match match{&first, &second, 0};
        const double distance = norm(difference(match.offset(), shift));
        const bool named = !first.name.empty() && first.name == second.name;
        if (distance <= (named ? 2 : 1) * std::hypot(mostMoveMm, std::max(first.reachMm, second.reachMm))) {
          match.weight =
              (1 + (named ? nameWeight : 0) + (m_labelsTell && first.label == second.label ? labelWeight : 0)) *
              std::exp(-std::pow(distance / match.doubtMm(), 2) / 2);
          possible.push_back(match);
        }
      }
    }
    std::ranges::stable_sort(possible, [](const Match& a, const Match& b) { return a.weight > b.weight; });
    std::vector<Match> matches;
    for (const Match& match : possible) {
      if (std::ranges::none_of(matches, [&](const Match& other) {
            return other.before == match.before || other.after == match.after;
          })) {
        matches.push_back(match);
      }
    }
    return matches;
  }

  /// Each pair of lesions proposes a shift, and so do the bodies.
  [[nodiscard]] Point bestShift(const std::optional<Point>& body) const {
    const Point hint = body.value_or(Point{});
    std::vector<Point> proposals{hint};
    for (std::size_t i = 0; i < std::min(m_before.size(), mostLandmarks); ++i) {
      for (std::size_t j = 0; j < std::min(m_after.size(), mostLandmarks); ++j) {
        proposals.push_back(difference(m_after[j].place, m_before[i].place));
      }
    }
    // The more proposals there are, the more lesions one of them brings together by chance.
    const double hintWeight = (body ? bodyWeight : stillWeight) + std::log(static_cast<double>(proposals.size())) / 6;
    const auto nearHint = [&](const Point& shift) {
      return std::exp(-std::pow(norm(difference(shift, hint)) / bodyDoubtMm, 2) / 2);
    };
    Point best{};
    double most = -1;
    for (const Point& proposal : proposals) {
      // One lesion alone cannot tell a shift from its own move, so it does not overrule bodies that agree on a place.
      const std::vector<Match> matches = matchesAt(proposal, mostLandmarks);
      const bool lone = body && matches.size() == 1 && matches[0].weight < nameWeight;
      double score = hintWeight * nearHint(proposal);
      for (const Match& match : matches) {
        score += lone && proposal != hint ? 0 : match.weight;
      }
      best = score > most ? proposal : best;
      most = std::max(most, score);
    }
    double weights = body ? nearHint(best) / (usualMoveMm * usualMoveMm) : 0;
    Point sum = scaled(hint, weights);
    for (const Match& match : matchesAt(best)) {
      weights += std::pow(match.doubtMm(), -2);
      sum = difference(sum, scaled(match.offset(), -std::pow(match.doubtMm(), -2)));
    }
    return weights > 0 ? scaled(sum, 1 / weights) : best;
  }

  /// A lesion with no partner that lies within a larger one of the other scan has merged into it, or split from it.
  void addParts(const std::vector<Match>& matches, const Point& shift, std::vector<Pair>& pairs) const {
    for (const bool merges : {true, false}) {
      for (const Spot& part : merges ? m_before : m_after) {
        const auto isOwn = [&](const Match& match) { return (merges ? match.before : match.after) == &part; };
        for (std::size_t n = 0; n < matches.size() && part.reachMm > 0 && std::ranges::none_of(matches, isOwn); ++n) {
          const Spot& whole = *(merges ? matches[n].after : matches[n].before);
          const Spot& sibling = *(merges ? matches[n].before : matches[n].after);
          const Point offset = merges ? difference(whole.place, part.place) : difference(part.place, whole.place);
          if ((merges ? pairs[n].after : pairs[n].before).size() == 1 && whole.reachMm > sibling.reachMm &&
              norm(difference(offset, shift)) <= whole.reachMm) {
            (merges ? pairs[n].before : pairs[n].after).push_back(part.index);
            break;
          }
        }
      }
    }
  }

private:
  std::vector<Spot> m_before;
  std::vector<Spot> m_after;
  bool m_labelsTell;
};

/// Pairs those that are left, if `belong` says so.
template <class Belong>
void addPairs(const LesionSummary& before, const LesionSummary& after, std::vector<Pair>& pairs, const Belong& belong) {
  const auto isFree = [&](std::size_t index, std::vector<std::size_t> Pair::*side) {
    return std::ranges::none_of(
        pairs, [&](const Pair& pair) { return std::count((pair.*side).begin(), (pair.*side).end(), index) > 0; });
  };
  for (std::size_t i = 0; i < before.lesions.size(); ++i) {
    for (std::size_t j = 0; j < after.lesions.size(); ++j) {
      if (belong(before.lesions[i], after.lesions[j]) && isFree(i, &Pair::before) && isFree(j, &Pair::after)) {
        pairs.push_back({{i}, {j}});
      }
    }
  }
}

} // namespace

std::optional<Point> placeOf(const Lesion& lesion) {
  return lesion.placeMm || !lesion.measures ? lesion.placeMm : lesion.measures->centreMm;
}

Pairs pairByLabel(const LesionSummary& before, const LesionSummary& after) {
  Pairs result;
  addPairs(before, after, result.pairs, [](const Lesion& a, const Lesion& b) { return a.label == b.label; });
  if (before.labelsMade || after.labelsMade) {
    result.warnings.emplace_back(
        "the labels were made by --split or by a search, so one label need not be one lesion; leave out --pair label");
  }
  return result;
}

Pairs pairByPlace(const LesionSummary& before, const LesionSummary& after) {
  const Matcher matcher(before, after);
  const std::optional<Point> body =
      before.body && after.body ? std::optional(shiftBetween(*before.body, *after.body)) : std::nullopt;
  Pairs result;
  const Point shift = result.shiftMm.emplace(matcher.bestShift(body));
  const std::vector<Match> matches = matcher.matchesAt(shift);
  for (const Match& match : matches) {
    result.pairs.push_back({{match.before->index}, {match.after->index}});
  }
  matcher.addParts(matches, shift, result.pairs);
  addPairs(before, after, result.pairs,
           [](const Lesion& a, const Lesion& b) { return a.label == b.label && !(placeOf(a) && placeOf(b)); });
  for (Pair& pair : result.pairs) {
    std::ranges::sort(pair.before);
    std::ranges::sort(pair.after);
  }
  std::ranges::sort(result.pairs, [](const Pair& a, const Pair& b) { return a.before < b.before; });

  if (matches.size() < 3 && norm(difference(shift, body.value_or(Point{}))) > 2 * bodyDoubtMm) {
    result.warnings.push_back(text("the shift of ", rounded(norm(shift)), " mm between the scans rests on ",
                                   matches.size() == 1 ? "one lesion" : "two lesions",
                                   " alone; check that the pairs are right"));
  }
  if (!before.labelsMade && !after.labelsMade) {
    std::vector<std::uint32_t> moved;
    for (const Pair& same : pairByLabel(before, after).pairs) {
      const auto has = [](const std::vector<std::size_t>& side, std::size_t index) {
        return std::ranges::count(side, index) > 0;
      };
      if (std::ranges::none_of(result.pairs, [&](const Pair& pair) {
            return has(pair.before, same.before[0]) && has(pair.after, same.after[0]);
          })) {
        moved.push_back(before.lesions[same.before[0]].label);
      }
    }
    if (!moved.empty()) {
      result.warnings.push_back(
          text("these labels lie at another place in each scan, so they are not paired with each other: ",
               joined(moved, ", "), "; --pair label pairs them all the same"));
    }
  }
  return result;
}

} // namespace proxmc::internal
