#include "proxmc/ParseOptions.h"

#include "proxmc/Error.h"
#include "proxmc/Require.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

Point pointFrom(const std::vector<double>& values) {
  Point result{};
  std::ranges::copy(values, result.begin());
  if (values.size() == 1) {
    result.fill(values[0]);
  }
  return result;
}

/// Sets a member from its flag, which was given.
struct Reader {
  const Arguments& arguments;
  const Setting& setting;
  const std::string& flag = setting.flag;

  void operator()(std::monostate /*none*/) const {}
  void operator()(bool* member) const { *member = arguments.has(flag); }
  void operator()(double* member) const {
    *member = (setting.form == Setting::Form::Length ? arguments.lengthMm(flag) : arguments.number(flag)).value_or(0);
  }
  void operator()(std::uint64_t* member) const { *member = count(); }
  void operator()(unsigned* member) const {
    *member = static_cast<unsigned>(std::min<std::uint64_t>(count(), UINT16_MAX));
  }
  void operator()(Point* member) const { *member = pointFrom(arguments.lengthsMm(flag)); }
  void operator()(std::vector<double>* member) const { *member = arguments.numbers(flag).value_or(*member); }
  void operator()(std::string* member) const { *member = name(); }
  template <class Choice>
  requires std::is_enum_v<Choice>
  void operator()(Choice* member) const {
    *member = static_cast<Choice>(indexOfName(flag.c_str(), namesOf<Choice>, name()));
  }
  void operator()(std::vector<ThresholdRule>* member) const {
    const std::string rules = name();
    for (const std::string_view rule : split(rules, ",", true)) {
      member->push_back(thresholdNamed(rule));
    }
  }
  void operator()(Volume* /*member*/) const {}
  void operator()(ScannerProfile* /*member*/) const {}
  void operator()(std::vector<Roi>* /*member*/) const {}
  template <class T>
  void operator()(std::optional<T>* member) const {
    (*this)(&member->emplace());
  }

  [[nodiscard]] std::string name() const { return arguments.text(flag).value_or(""); }
  [[nodiscard]] std::uint64_t count() const {
    return arguments.count(flag, setting.form == Setting::Form::PositiveCount ? 1 : 0).value_or(0);
  }
};

void checkBlurFlags(const Arguments& arguments) {
  if (std::ranges::count(std::array{arguments.has("fwhm"), arguments.has("psf"), arguments.has("scanner")}, true) > 1) {
    throw InputError("give only one of --fwhm, --psf and --scanner");
  }
  for (const char* flag : {"psf-centre", "psf-offset", "psf-spacing"}) {
    if (arguments.has(flag) && !arguments.has("psf")) {
      throw InputError(flag, "it has an effect only with --psf; leave it out");
    }
  }
}

} // namespace

Point fwhmOf(const Arguments& arguments) {
  return pointFrom(arguments.lengthsMm("fwhm"));
}

Options parseOptions(const Arguments& arguments, Job job) {
  const bool blurred = job != Job::LowRank;
  Options options;
  if (blurred) {
    checkBlurFlags(arguments);
  } else {
    options.chain.sampler = Sampler::PMala;
  }
  for (const Setting& setting : settingTable()) {
    const bool denied = setting.form == Setting::Form::Choice && arguments.has("no-" + setting.flag);
    if (denied && arguments.has(setting.flag)) {
      throw InputError(text("give only one of --", setting.flag, " and --no-", setting.flag));
    }
    if (setting.appliesTo(job) && setting.member != nullptr && (arguments.has(setting.flag) || denied)) {
      std::visit(Reader{arguments, setting}, setting.member(options));
    }
  }
  const bool inSuv =
      arguments.has("suv") || arguments.has("suv-kind") || lowerCase(arguments.text("unit").value_or("")) == "suv";
  if (job == Job::Lesions && inSuv && !arguments.has("threshold") && options.lesions.polarity != Polarity::Cold) {
    options.lesions.thresholds = {{4, false}, {50, true}};
  }
  if (blurred) {
    validate(options);
  } else {
    validateLowRank(options);
  }
  return options;
}

std::vector<double> diametersOf(const Arguments& arguments) {
  if (arguments.has("roi") && !arguments.has("diameters")) {
    throw InputError("diameters", "give one for each label of --roi, or 0 for beads far smaller than the blur");
  }
  return arguments.has("diameters") ? arguments.lengthsMm("diameters", ',') : std::vector{0.0};
}

void checkAxisCounts(const Arguments& arguments, const Grid& grid, unsigned dimension) {
  for (const char* flag : {"fwhm", "noise-lag1"}) {
    const std::size_t count = split(lowerCase(arguments.text(flag).value_or("")), "x").size();
    if ((count == 2 && grid.size[2] > 1) || (count == 3 && dimension == 2)) {
      throw InputError(flag, text("the image has ", dimension, " axes; give one value, or ", dimension));
    }
  }
}

} // namespace proxmc::internal
