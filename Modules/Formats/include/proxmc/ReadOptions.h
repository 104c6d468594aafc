#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "proxmc/Protocol.h"

namespace proxmc {

/// What an SUV is normalised by.
enum class SuvKind {
  BodyWeight,
  LeanBodyMass, ///< By Janmahasatian and others (2005).
  James,        ///< Lean body mass by James (1976), as PERCIST has it.
};

enum class Sex { Male, Female };

/// Supplies or corrects what a PET series says about its patient and injection.
struct SuvOverrides {
  std::optional<double> weightKg;
  std::optional<double> doseMBq;
  std::optional<double> halfLifeSeconds;
  /// "2025-01-31T09:30:00", or "09:30" on the day of the scan, by the scanner's clock.
  std::optional<std::string> injectionTime;
  /// In the same form: the time to which the values are decay-corrected.
  std::optional<std::string> scanTime;
  /// These two are for lean body mass.
  std::optional<double> heightCm{};
  std::optional<Sex> sex{};
};

struct ReadOptions {
  /// Where there are several: a series' number or UID, and a time frame and a channel, counted from zero.
  std::optional<std::string> series;
  std::optional<std::size_t> frame;
  std::optional<std::size_t> channel;
  /// The voxel size along the file's axes. It replaces the file's own, except where it is zero.
  std::optional<std::array<double, 3>> spacingMm;
  /// Return NaN and infinite values instead of refusing them.
  bool allowNaN = false;
  /// Convert a PET DICOM series, or a NIfTI file with a BIDS sidecar, to SUV.
  bool suv = false;
  SuvOverrides suvOverrides;
  SuvKind suvKind = SuvKind::BodyWeight;
  /// "SUV", "HU" or "Bq/mL": what a file holds, where it does not say so itself.
  std::optional<std::string> unit{};
};

struct SeriesInfo {
  /// What to give as ReadOptions::series.
  std::string key;
  std::string uid;
  std::string modality;
  std::string description;
  std::size_t images = 0;
  bool chosen = false;
  /// What else tells it from the other series, such as its correction for attenuation.
  std::string details{};
};

/// What went into an SUV, for the first slice. A figure that was not needed is absent.
struct SuvInfo {
  double factor = 1;
  std::optional<double> weightKg;
  std::optional<double> doseMBq;
  std::optional<double> halfLifeSeconds;
  /// From the injection to the time for which the values hold.
  std::optional<double> uptakeSeconds;
  std::optional<double> leanMassKg{};
};

/// What a reader found beside the voxels. It holds nothing that identifies the patient.
struct ImageInfo {
  std::string format;
  /// 2 or 3. A 2-D image is returned with a third axis of length one.
  unsigned dimension = 3;
  /// These two are empty when the file does not say.
  std::string modality;
  std::string unit;
  std::vector<SeriesInfo> series;
  std::optional<SuvInfo> suv;
  std::size_t frames = 1;
  std::size_t channels = 1;
  /// True for each voxel that the file marks as padding, and that was filled from its neighbours. Empty if none is.
  std::vector<bool> padding;
  /// Show these to the user.
  std::vector<std::string> warnings;
  /// Of the frame that was read. Its start counts from a BIDS sidecar's time zero, or from a DICOM series' first frame.
  std::optional<double> frameStartSeconds{};
  std::optional<double> frameSeconds{};
  /// For a filter's SetProtocol.
  Protocol protocol{};
};

} // namespace proxmc
