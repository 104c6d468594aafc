#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace proxmc::internal::dicom {

inline constexpr double secondsPerDay = 86400;

/// A time by the scanner's clock, whose date may be unknown.
struct Moment {
  double secondOfDay = 0;
  /// Since 1970.
  std::optional<double> day;

  [[nodiscard]] Moment plus(double seconds) const;
};

/// From DA and TM values, in today's form or with the old separators. Nothing if the time is absent or is no time.
std::optional<Moment> momentOf(std::string_view date, std::string_view time);

/// From a DT value, which must reach the minute. Its offset from UTC is exchanged for `localOffset`, if both are given.
std::optional<Moment> momentOfDateTime(std::string_view dateTime, std::string_view localOffset);

/// From "2025-01-31T09:30:00", "09:30" or DICOM's own forms. Throws InputError, naming the flag.
Moment momentOfFlag(const char* flag, const std::string& value);

/// Without both dates, the two are taken to be less than twelve hours apart.
double secondsBetween(const Moment& from, const Moment& to);

} // namespace proxmc::internal::dicom
