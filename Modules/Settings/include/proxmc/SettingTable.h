#pragma once

// The one list of settings. The flags, Python's keywords, a checkpoint's fingerprint, the JSON's `settings` and the
// filters' PrintSelf are all made from it. A test holds the filters' setters and Python's type hints to it.

#include <variant>

#include "proxmc/Options.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

struct Setting {
  /// How its value is written.
  enum class Form {
    Number,
    Length, ///< In mm, or with a unit.
    Count,
    PositiveCount,
    PerAxis, ///< One length, or one for each axis.
    List,
    Name,
    Switch,
    Choice,    ///< A switch that also has the form --no-….
    Kernel,    ///< An image with a grid of its own.
    MaskImage, ///< An image that is laid on the input's grid, and is zero where it does not reach.
    Image,     ///< The same, but it must cover the input.
    Regions,
    Profile, ///< A file of `proxmc calibrate`.
  };
  /// Its member of the options, or nothing if the caller deals with it.
  using Member =
      std::variant<std::monostate, bool*, std::optional<bool>*, double*, std::optional<double>*, unsigned*,
                   std::uint64_t*, std::optional<std::uint64_t>*, std::optional<Point>*, std::vector<double>*,
                   std::optional<std::string>*, Boundary*, Sampler*, std::optional<Volume>*, LesionEdge*,
                   std::optional<Polarity>*, std::optional<std::vector<double>>*, std::vector<ThresholdRule>*,
                   std::vector<Roi>*, std::optional<ScannerProfile>*>;
  /// Nothing if it is not given.
  using Value =
      std::variant<std::monostate, bool, double, std::uint64_t, Point, std::vector<double>, std::string, const Volume*>;

  /// Without the dashes. It is also the setting's key in a fingerprint, so it can never change.
  std::string flag;
  Form form;
  /// How help shows the value, the heading that it stands under, and what it says.
  const char* placeholder;
  const char* group;
  std::string help;
  std::vector<Job> jobs;
  Member (*member)(Options&) = nullptr;

  /// What a message calls it, if it decides a chain's bits.
  const char* noun = nullptr;
  /// Its key under `settings` in the JSON, if it has one.
  const char* key = nullptr;
  /// Its name in the filters, and what they print when it is not given.
  const char* property = nullptr;
  const char* unset = "not set";
  bool required = false;

  [[nodiscard]] bool appliesTo(Job job) const { return std::ranges::find(jobs, job) != jobs.end(); }
  [[nodiscard]] bool liesOnTheGrid() const { return form == Form::MaskImage || form == Form::Image; }
  [[nodiscard]] bool isImage() const { return liesOnTheGrid() || form == Form::Kernel || form == Form::Regions; }
  /// For one that lies on the grid: its member, and the value of the voxels that it does not reach.
  [[nodiscard]] std::optional<Volume>& imageIn(Options& options) const;
  [[nodiscard]] float outside() const { return form == Form::MaskImage ? 0 : NoiseOptions::beyondTheMap; }
  [[nodiscard]] std::vector<Roi>& regionsIn(Options& options) const;
  [[nodiscard]] Value valueIn(const Options& options) const;
};

const std::vector<Setting>& settingTable();

/// FNV-1a, by words. It goes on from the hash of what came before.
std::uint64_t hashOf(ConstValues values, std::uint64_t hash = 0xCBF29CE484222325U);

/// An image's size and a hash of its values.
std::string digest(const Size& size, ConstValues values);

/// A value as text. Numbers keep 15 digits and are joined by `separator`. An image is its digest.
std::string spelt(const Setting::Value& value, const char* separator, const char* unset);

} // namespace proxmc::internal
