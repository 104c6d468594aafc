#include "Dicom/Times.h"

#include <chrono>
#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

std::string without(std::string_view source, std::string_view separators) {
  std::string result(trimmed(source));
  std::erase_if(result, [&](char c) { return separators.find(c) != std::string_view::npos; });
  return result;
}

bool allDigits(std::string_view source) {
  return source.find_first_not_of("0123456789") == std::string_view::npos;
}

int wholeNumber(std::string_view digits) {
  return static_cast<int>(parseNumber(digits).value_or(0));
}

std::optional<double> dayOf(std::string_view date) {
  using namespace std::chrono;
  const std::string digits = without(date, ".-");
  if (digits.size() != 8 || !allDigits(digits)) {
    return std::nullopt;
  }
  const year_month_day civil =
      year(wholeNumber(digits.substr(0, 4))) / wholeNumber(digits.substr(4, 2)) / wholeNumber(digits.substr(6, 2));
  return civil.ok() ? std::optional(static_cast<double>(sys_days(civil).time_since_epoch().count())) : std::nullopt;
}

/// Of "+0130", in seconds.
std::optional<double> offsetOf(std::string_view offset) {
  offset = trimmed(offset);
  if (offset.size() != 5 || (offset[0] != '+' && offset[0] != '-') || !allDigits(offset.substr(1))) {
    return std::nullopt;
  }
  return (offset[0] == '-' ? -60.0 : 60.0) * (60 * wholeNumber(offset.substr(1, 2)) + wholeNumber(offset.substr(3, 2)));
}

} // namespace

Moment Moment::plus(double seconds) const {
  const double days = std::floor((secondOfDay + seconds) / secondsPerDay);
  return {secondOfDay + seconds - days * secondsPerDay, day ? std::optional(*day + days) : std::nullopt};
}

std::optional<Moment> momentOf(std::string_view date, std::string_view time) {
  const std::string digits = without(time, ":");
  const std::size_t whole = std::min(digits.find('.'), digits.size());
  if ((whole != 2 && whole != 4 && whole != 6) || (whole < 6 && whole < digits.size()) ||
      !allDigits(without(digits, "."))) {
    return std::nullopt;
  }
  const int hours = wholeNumber(digits.substr(0, 2));
  const int minutes = wholeNumber(digits.substr(2, 2));
  const double seconds = whole == 6 ? parseNumber(digits.substr(4)).value_or(99) : 0;
  if (hours > 23 || minutes > 59 || seconds >= 61) {
    return std::nullopt;
  }
  return Moment{3600.0 * hours + 60.0 * minutes + seconds, dayOf(date)};
}

std::optional<Moment> momentOfDateTime(std::string_view dateTime, std::string_view localOffset) {
  dateTime = trimmed(dateTime);
  const std::size_t sign = std::min(dateTime.find_first_of("+-"), dateTime.size());
  const std::optional<Moment> moment =
      sign < 12 ? std::nullopt : momentOf(dateTime.substr(0, 8), dateTime.substr(8, sign - 8));
  const std::optional<double> own = offsetOf(dateTime.substr(sign));
  const std::optional<double> local = offsetOf(localOffset);
  return moment && own && local ? moment->plus(*local - *own) : moment;
}

Moment momentOfFlag(const char* flag, const std::string& value) {
  const std::size_t gap = value.find_first_of("T ");
  const bool dated =
      gap != std::string::npos || value.find('-') != std::string::npos || (allDigits(value) && value.size() > 6);
  std::string time = gap != std::string::npos ? value.substr(gap + 1) : value;
  if (time.find(':') == 1) {
    time.insert(0, 1, '0');
  }
  const std::optional<Moment> moment = gap != std::string::npos ? momentOf(value.substr(0, gap), time)
                                       : dated                  ? momentOfDateTime(value, "")
                                                                : momentOf("", time);
  if (!moment || (dated && !moment->day)) {
    throw InputError(flag, text("'", value, "' is no time for --", flag, "; write it as 2025-01-31T09:30:00 or 09:30"));
  }
  return *moment;
}

double secondsBetween(const Moment& from, const Moment& to) {
  const double seconds = to.secondOfDay - from.secondOfDay;
  return from.day && to.day ? seconds + (*to.day - *from.day) * secondsPerDay : std::remainder(seconds, secondsPerDay);
}

} // namespace proxmc::internal::dicom
