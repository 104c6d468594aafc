#include "Export/Attributes.h"

#include <gdcmDicts.h>
#include <gdcmGlobal.h>
#include <gdcmSequenceOfItems.h>
#include <gdcmUIDGenerator.h>
#include <gdcmWriter.h>

#include <iomanip>
#include <map>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

gdcm::DataElement elementFor(std::string_view keyword) {
  const Tag& tag = tagNamed(keyword);
  return {gdcm::Tag(static_cast<std::uint16_t>(tag.code >> 16U), static_cast<std::uint16_t>(tag.code)), 0,
          gdcm::VR::GetVRType(std::string(tag.vr).c_str())};
}

/// Nine digits keep a float, and fit the 16 characters of a decimal string with any exponent.
std::string decimalText(double value) {
  return internal::text(std::setprecision(9), value);
}

} // namespace

std::string_view shortened(std::string_view words, std::string_view vr) {
  std::size_t left = vr == "SH" ? 16 : vr == "LO" ? 64 : vr == "ST" ? 1024 : vr == "LT" ? 10240 : SIZE_MAX;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const bool startsACharacter = (static_cast<unsigned char>(words[i]) & 0xC0U) != 0x80;
    if (startsACharacter && left-- == 0) {
      return words.substr(0, i);
    }
  }
  return words;
}

const Tag& tagNamed(std::string_view keyword) {
  static const auto dictionary = [] {
    const gdcm::Dict& entries = gdcm::Global::GetInstance().GetDicts().GetPublicDict();
    // GDCM 3.0's dictionary is older than this one.
    std::map<std::string_view, Tag> tags{{"SegmentsOverlap", {0x00620013, "CS", "Segments Overlap"}}};
    for (auto entry = entries.Begin(); entry != entries.End(); ++entry) {
      // Of "OB or OW", the first suits single bits.
      const std::string_view vr = std::string_view(gdcm::VR::GetVRString(entry->second.GetVR())).substr(0, 2);
      tags.emplace(entry->second.GetKeyword(), Tag{entry->first.GetElementTag(), vr, entry->second.GetName()});
    }
    return tags;
  }();
  const auto found = dictionary.find(keyword);
  if (found == dictionary.end()) {
    throw RunError(internal::text("GDCM does not know the attribute ", keyword, "; build with a newer one"));
  }
  return found->second;
}

std::string newUid() {
  return gdcm::UIDGenerator().Generate();
}

Attributes::Attributes() : m_set(std::make_unique<gdcm::DataSet>()) {}

Attributes::Attributes(const Attributes& other)
    : m_set(std::make_unique<gdcm::DataSet>(*other.m_set)), m_ascii(other.m_ascii) {}

Attributes::~Attributes() = default;

Attributes& Attributes::bytes(std::string_view keyword, std::span<const std::byte> value) {
  if (value.size() >= UINT32_MAX - 1) {
    throw InputError("dicom", "a DICOM image holds at most 4 GB; work on a part of the scan with --crop");
  }
  gdcm::DataElement element = elementFor(keyword);
  // GDCM adds a zero to an odd length, which is the padding of UIDs and of pixels.
  element.SetByteValue(reinterpret_cast<const char*>(value.data()), static_cast<std::uint32_t>(value.size()));
  m_set->Replace(element);
  return *this;
}

Attributes& Attributes::text(std::string_view keyword, std::string_view value) {
  return verbatim(keyword, shortened(value, tagNamed(keyword).vr));
}

Attributes& Attributes::verbatim(std::string_view keyword, std::string_view value) {
  std::string padded(value);
  padded.resize(padded.size() + padded.size() % 2, tagNamed(keyword).vr == "UI" ? '\0' : ' ');
  m_ascii = m_ascii && std::ranges::all_of(padded, [](unsigned char c) { return c < 0x80; });
  return bytes(keyword, std::as_bytes(std::span(padded)));
}

Attributes& Attributes::numbers(std::string_view keyword, const std::vector<double>& values) {
  const auto binary = [&]<class T>(T /*zero*/) -> Attributes& {
    const std::vector<T> stored(values.begin(), values.end());
    return bytes(keyword, std::as_bytes(std::span(stored)));
  };
  const std::string_view vr = tagNamed(keyword).vr;
  if (vr != "DS" && vr != "IS") {
    return vr == "US"   ? binary(std::uint16_t())
           : vr == "UL" ? binary(std::uint32_t())
           : vr == "FL" ? binary(float())
                        : binary(double());
  }
  auto decimals = mapped<std::vector<std::string>>(values, decimalText);
  return text(keyword, joined(decimals, "\\"));
}

Attributes& Attributes::pointer(std::string_view keyword, std::string_view target) {
  const gdcm::Tag tag = elementFor(target).GetTag();
  const std::array halves{tag.GetGroup(), tag.GetElement()};
  return bytes(keyword, std::as_bytes(std::span(halves)));
}

Attributes& Attributes::items(std::string_view keyword, const std::vector<Attributes>& sets) {
  const auto sequence = gdcm::SequenceOfItems::New();
  for (const Attributes& set : sets) {
    sequence->AddNewUndefinedLengthItem().SetNestedDataSet(*set.m_set);
    m_ascii = m_ascii && set.m_ascii;
  }
  gdcm::DataElement element = elementFor(keyword);
  element.SetValue(*sequence);
  element.SetVLToUndefined();
  m_set->Replace(element);
  return *this;
}

Attributes& Attributes::code(std::string_view keyword, std::string_view value, std::string_view scheme,
                             std::string_view meaning) {
  return item(keyword, Attributes()
                           .text(shortened(value, "SH") == value ? "CodeValue" : "LongCodeValue", value)
                           .text("CodingSchemeDesignator", scheme)
                           .text("CodeMeaning", meaning));
}

std::string Attributes::file(Syntax syntax) const {
  Attributes all(*this);
  if (!m_ascii) {
    all.text("SpecificCharacterSet", "ISO_IR 192");
  }
  std::ostringstream stream;
  gdcm::Writer writer;
  writer.SetStream(stream);
  writer.GetFile().SetDataSet(*all.m_set);
  writer.GetFile().GetHeader().SetDataSetTransferSyntax(syntax == Syntax::Explicit
                                                            ? gdcm::TransferSyntax::ExplicitVRLittleEndian
                                                            : gdcm::TransferSyntax::ImplicitVRLittleEndian);
  if (!writer.Write() || !stream) {
    throw RunError("GDCM could not write a DICOM file");
  }
  return std::move(stream).str();
}

} // namespace proxmc::internal::dicom
