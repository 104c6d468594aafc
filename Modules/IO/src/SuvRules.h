#pragma once

// What an SUV is normalised by (PS3.3 C.8.9.1.1.3), and the checks of its figures, whichever file they come from.

#include <set>

#include "Dicom/Times.h"
#include "proxmc/ReadOptions.h"

namespace proxmc::internal {

/// What the files say.
struct StatedBody {
  /// In metres or centimetres. Zero if they lack it.
  double height = 0;
  /// "M", "F", "O" or nothing.
  std::string sex;
};

/// Such as "SUVbw".
std::string unitOf(SuvKind kind);

/// What the SUV of this unit is divided by, in kg; or for surface area, in units of 1000 cm². Throws InputError, naming
/// whatever is missing. `undoing` says that the scanner has used it, and so has made a choice for any sex.
double normaliserOf(const std::string& unit, double weightKg, const StatedBody& body, const SuvOverrides& overrides,
                    bool undoing, std::set<std::string>& warnings);

void validate(const SuvOverrides& overrides);

/// A file's weight in kg. Some scanners write grams.
double weightKgOf(double stated, std::set<std::string>& warnings);

/// Throws InputError if nobody is given such a dose.
void checkDose(double doseMBq, double weightKg, std::set<std::string>& warnings);

/// Without both dates the injection was on the same day or the day before. Throws InputError if it may be earlier.
double secondsFromInjection(const dicom::Moment& injection, const dicom::Moment& reference, double halfLifeSeconds);

/// For values that are decay-corrected to the injection as it was `recorded`: the time from the true injection to that
/// one, if the user corrects it. The time of the scan has no part in it.
std::optional<double> uptakeAfterAdmin(const std::optional<dicom::Moment>& recorded, const SuvOverrides& overrides,
                                       std::set<std::string>& warnings);

/// What is left of the dose so long after the injection, as a power of one half. Throws InputError if nobody would
/// scan.
double halfLivesOf(double uptakeSeconds, double halfLifeSeconds, std::set<std::string>& warnings);

/// When, after its start, a frame's activity equals its mean over the frame.
double meanActivityDelay(double frameSeconds, double halfLifeSeconds);

} // namespace proxmc::internal
