#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "Console.h"
#include "Flags.h"
#include "itkProximalInputError.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"
#include "proxmc/Text.h"
#include "proxmc/Version.h"

namespace proxmc::cli {

namespace {

using internal::text;

bool isPositional(const Flag& flag) {
  return flag.name[0] >= 'A' && flag.name[0] <= 'Z';
}

std::string longName(const Flag& flag) {
  return flag.name.substr(flag.name.find(',') + 1);
}

void declare(CLI::App& app, const Command& command) {
  CLI::App* parser = app.add_subcommand(command.name, command.help);
  for (const FlagGroup& group : command.groups) {
    for (const Flag& flag : group.flags) {
      const std::string shortName = longName(flag) == flag.name ? "" : text('-', flag.name[0], ',');
      const std::string names = isPositional(flag) ? flag.name : text(shortName, "--", longName(flag));
      CLI::Option* option = flag.value.empty() && !isPositional(flag)
                                ? parser->add_flag(names, flag.help)->disable_flag_override()
                                : parser->add_option(names, flag.help)->type_name(flag.value);
      option->required(flag.required)->group(group.title);
    }
  }
}

Arguments collect(const CLI::App& parser, const Command& command) {
  std::map<std::string, std::string> values;
  for (const FlagGroup& group : command.groups) {
    for (const Flag& flag : group.flags) {
      const CLI::Option* option = parser.get_option(isPositional(flag) ? flag.name : "--" + longName(flag));
      if (option->count() > 0) {
        const std::string& value = values[longName(flag)] = option->results().back();
        if (value.empty()) {
          throw InputError(text(option->get_name(), " is empty; give it a value"));
        }
      }
    }
  }
  return Arguments(std::move(values));
}

/// Puts the flag or the file that is at fault before the message.
int refuse(const std::string& setting, const std::string& message, const std::string& input) {
  const std::string flag = "--" + setting;
  const bool named = setting.empty() || message.starts_with(flag);
  printError(named ? message : text(setting == "input" ? input : flag, ": ", message));
  return BadInput;
}

int run(int argc, char** argv) {
  const std::array commands{deconvolveCommand(), lesionsCommand(), compareCommand(),
                            regionsCommand(),    lowRankCommand(), inspectCommand(),
                            intervalCommand(),   psfCommand(),     calibrateCommand()};
  CLI::App app("Bayesian deconvolution of medical images, with credible intervals. For research use.", "proxmc");
  app.set_version_flag("--version", text("proxmc ", version()));
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  for (const Command& command : commands) {
    declare(app, command);
  }
  const auto helpHint = [&] {
    return text("; see 'proxmc ", app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name() + " ",
                "--help'");
  };

  std::string input;
  try {
    app.parse(argc, argv);
    for (const Command& command : commands) {
      if (app.got_subcommand(command.name)) {
        const Arguments arguments = collect(*app.get_subcommand(command.name), command);
        input = arguments.text("INPUT").value_or("");
        int code = Done;
        internal::withThreads(0, [&] { code = command.run(arguments); });
        return code;
      }
    }
    return refuse(
        "",
        "name a command: deconvolve, lesions, compare, regions, calibrate, lowrank, inspect, interval or psf" +
            helpHint(),
        input);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ExtrasError&) {
    // CLI11's own message lists them backward.
    return refuse("", "not expected: " + proxmc::internal::joined(app.remaining(true), " ") + helpHint(), input);
  } catch (const CLI::ParseError& error) {
    return refuse("", error.what() + helpHint(), input);
  } catch (const InputError& error) {
    return refuse(error.setting(), error.what(), input);
  } catch (const itk::ProximalInputError& error) {
    return refuse(error.GetSetting(), error.GetDescription(), input);
  }
}

} // namespace

} // namespace proxmc::cli

int main(int argc, char** argv) {
  using namespace proxmc::cli;
  // A file-size limit then fails the write, which is reported, instead of ending the process.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const int code = run(argc, argv);
    if (std::cout.flush()) {
      return code;
    }
    printError("cannot write to standard output");
  } catch (const itk::ExceptionObject& error) {
    printError(error.GetDescription());
  } catch (const std::bad_alloc&) {
    printError("not enough memory; crop the image with --crop, or use a larger machine");
  } catch (const std::exception& error) {
    printError(error.what());
  }
  return Failed;
}
