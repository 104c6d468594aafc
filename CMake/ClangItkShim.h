// Debian's ITK 5.2 has a compiler-detection header that knows only GCC, and stops under Clang.
// This is included first, and reads that header in GCC's name.
#pragma once

#if defined(__clang__) && __has_include(<itk_compiler_detection.h>)
#pragma clang system_header
#pragma push_macro("__clang__")
#pragma push_macro("__GNUC__")
#undef __clang__
#undef __GNUC__
#define __GNUC__ 12
#include <itk_compiler_detection.h>
#pragma pop_macro("__GNUC__")
#pragma pop_macro("__clang__")
#endif
