#pragma once

// Commands declare their flags here and get them back as text. Only Main.cpp sees the parser, which is slow to compile.

#include <functional>

#include "proxmc/Arguments.h"

namespace proxmc::cli {

struct Flag {
  /// "noise-sd" for --noise-sd, "o,output" with a short form, or "INPUT" in capitals for a positional argument.
  std::string name;
  /// How help shows the value. Empty for a switch.
  std::string value;
  std::string help;
  bool required = false;
};

struct FlagGroup {
  std::string title;
  std::vector<Flag> flags;
};

using internal::Arguments;

enum ExitCode : int { Done = 0, Failed = 1, BadInput = 2, NotConverged = 3, Signalled = 128 };

struct Command {
  std::string name;
  std::string help;
  std::vector<FlagGroup> groups;
  std::function<int(const Arguments&)> run;
};

Command deconvolveCommand();
Command lesionsCommand();
Command compareCommand();
Command regionsCommand();
Command lowRankCommand();
Command inspectCommand();
Command intervalCommand();
Command psfCommand();
Command calibrateCommand();

} // namespace proxmc::cli
