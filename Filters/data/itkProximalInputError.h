#pragma once

#include <string>
#include <utility>

#include "itkMacro.h"

/// \internal ITK 5.4 renamed the macro that overrides GetNameOfClass.
#ifdef itkOverrideGetNameOfClassMacro
#define proxmcTypeMacro(thisClass, superclass) itkOverrideGetNameOfClassMacro(thisClass)
#else
#define proxmcTypeMacro(thisClass, superclass) itkTypeMacro(thisClass, superclass)
#endif

namespace itk {

/// Thrown by the proximal filters when the image or a setting cannot be used. Other failures are plain
/// ExceptionObjects.
class ProximalInputError : public ExceptionObject {
public:
  /// `filter` is the name of the class that throws it.
  ProximalInputError(const std::string& filter, std::string setting, const std::string& description)
      : ExceptionObject(__FILE__, __LINE__, description, filter), m_Setting(std::move(setting)) {}

  proxmcTypeMacro(ProximalInputError, ExceptionObject);

  /// What is at fault, spelt as its command-line flag without the dashes, or "input" for the image.
  [[nodiscard]] const std::string& GetSetting() const { return m_Setting; }

private:
  std::string m_Setting;
};

} // namespace itk
