#include "Samples.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::internal::test {

namespace {

/// The names and the numbers in column x.
std::string contentsOf(const std::string& bytes) {
  const Table table(
      tableText(bytes).utf8,
      [](const Table::Names& names) { return std::count(names.begin(), names.end(), "x_mm") > 0; }, "x");
  std::string result;
  for (const Table::Row& row : table.rows()) {
    result += text(row.cells[table.column({"name"}).value_or(9)], '=',
                   table.number(row, table.column({"x_mm"}).value_or(9)).value_or(0), ' ');
  }
  return result;
}

} // namespace

TEST(Table, ReadsWhatSpreadsheetsSave) {
  using namespace std::string_literals;
  for (const std::string& form : {"name,x_mm\n\xC3\xA9,1.5\nb,-2\n"s,
                                  "\xEF\xBB\xBFName;X (mm)\r\n\xC3\xA9;1,5\r\n;\r\nb;\xE2\x88\x92"
                                  "2"s,
                                  "My points\n\nX mm\t NAME\t\r1.5\t\xE9\t\r-2\t\"b\"\r"s,
                                  "name,x_mm\n\xC3\xA9,\"1,5\"\nname,x_mm\n# note\nb,-2,,\n"s,
                                  "\xFF\xFEn\0a\0m\0e\0,\0x\0_\0m\0m\0\n\0\xE9\0,\0001\0.\0005\0\n\0b\0,\0-\0002\0"s}) {
    EXPECT_EQ(contentsOf(form), "\xC3\xA9=1.5 b=-2 ") << form;
  }
  EXPECT_EQ(contentsOf("name,x_mm\n\x8Aim\x92s c\x9Cur,\x96"
                       "24\n"),
            "\u0160im\u2019s c\u0153ur=-24 ");
  // The only letter that tells may come late.
  EXPECT_EQ(contentsOf("name,x_mm" + std::string(100000, '\n') + "\xC3\xA9,1"), "\xC3\xA9=1 ");
  EXPECT_EQ(contentsOf("name;x_mm\n\"a;\"\"b\"\"\";1,234\n"), "a;\"b\"=1.234 ");
}

TEST(Table, KnowsUtf8ByASingleLetter) {
  for (char32_t letter = 0xA1; letter < 0x20000; letter += letter < 0x180 ? 1 : 0x901) {
    const std::string own = decoded({reinterpret_cast<const char*>(&letter), sizeof(letter)}, "UTF-32LE").value_or("");
    const std::string source = "index,name\n1,Lob" + own + "r\n";
    const DecodedText read = tableText(source);
    EXPECT_TRUE(read.utf8 == source && !read.warning) << source;
  }
}

TEST(Name, IsInUtf8OrElseInLatin1) {
  EXPECT_EQ(decodedName("\xD8re"), "\u00D8re");
  EXPECT_EQ(decodedName("\u00D8re"), "\u00D8re");
}

TEST(Table, NamesWhatIsUnclear) {
  for (const auto& [form, cause] : std::vector<std::pair<std::string, std::string>>{
           {"name\tx_mm\na\t1,234\n", "line 2, column 'x_mm': '1,234' could have"},
           {"name;x_mm\na;1.234\nb;2,5\n", "'1.234' could have"},
           {"name,x_mm\na,1,5\n", "line 2 has more cells"},
           {"name,x_mm\na,4 mm\n", "not a number"},
           {"name,x_mm\n\"a,1\n", "never closed"},
           {"name,x_mm,X mm\na,1,2\n", "mean the same"},
           {"a,1\n", "no row names"},
           {"name\tx_mm\na\t\u20131,234\n", "could have"},
           {"name,x_mm\n\x81,1\n", "save it as UTF-8"},
           {"PK\x03\x04", "save the sheet as CSV"}}) {
    EXPECT_TRUE(mentions(refusalOf([bytes = form] { contentsOf(bytes); }), cause));
  }
}

} // namespace proxmc::internal::test
