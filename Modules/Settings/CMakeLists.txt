proxmc_add_module(Settings
  SOURCES Arguments.cpp Fingerprint.cpp Implied.cpp Options.cpp ParseOptions.cpp SettingTable.cpp
  USES Model Statistics
  HEADERS Options.h)
