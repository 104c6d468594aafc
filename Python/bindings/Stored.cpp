// Result folders, posteriors and tables. Paths come as bytes.
#include "Bindings.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/LesionReport.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::python {

namespace {

template <class T>
Buffer<T> bufferOf(const py::handle& bytes) {
  const auto source = bytes.cast<std::string_view>();
  Buffer<T> values(source.size() / sizeof(T));
  source.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  return values;
}

void bindSketch(py::module_& module) {
  const auto pickled = [](const Sketch& sketch) {
    py::list parts;
    for (const std::span<const std::byte> part : sketch.parts()) {
      parts.append(py::bytes(reinterpret_cast<const char*>(part.data()), part.size()));
    }
    parts.append(sketch.least());
    return parts;
  };
  const auto unpickled = [](const py::list& parts) {
    Field centre = bufferOf<float>(parts[0]);
    Histograms counts(centre.size(), bufferOf<std::uint16_t>(parts[2]));
    auto sketch = std::make_shared<Sketch>(std::move(centre), bufferOf<float>(parts[1]), std::move(counts));
    sketch->setLeast(parts.size() > 3 ? parts[3].cast<float>() : -INFINITY);
    return sketch->isConsistent() ? sketch : throw py::value_error("the pickled posterior is damaged");
  };
  py::class_<Sketch, std::shared_ptr<Sketch>>(module, "Sketch")
      .def("interval",
           [](const Sketch& sketch, double level) {
             validateLevel(level);
             Interval interval = centralInterval(sketch, level);
             return std::pair(std::move(interval.lower), std::move(interval.upper));
           })
      .def("exceedance", &Sketch::exceedance)
      .def(py::pickle(pickled, unpickled));
  module.def("tail_warning", tailWarning);
  module.def("read_posterior",
             [](const std::string& path) { return std::const_pointer_cast<Sketch>(readPosteriorFile(path).sketch); });
  module.def("write_posterior", [](const std::string& path, const std::shared_ptr<Sketch>& sketch,
                                   const py::object& geometry, double ess, const std::vector<std::string>& warnings) {
    writePosteriorFile(path,
                       {placementOf(geometry), geometry.attr("dimension").cast<unsigned>(), sketch, ess, warnings});
  });
}

void bindTable(py::module_& module) {
  module.def("table_text", [](const std::string& bytes) {
    const DecodedText own = tableText(bytes);
    return std::pair(own.utf8, own.warning);
  });
  py::class_<Table>(module, "Table")
      .def(py::init([](const std::string& source, const py::function& isHeader, const std::string& wanted) {
        return Table(
            source, [&](const Table::Names& names) { return isHeader(names).cast<bool>(); }, wanted);
      }))
      .def("names", &Table::names)
      .def("titles", &Table::titles)
      .def("column", &Table::column)
      .def("rows",
           [](const Table& table) {
             py::list rows;
             for (const Table::Row& row : table.rows()) {
               rows.append(py::make_tuple(row.line, row.cells));
             }
             return rows;
           })
      .def("number", [](const Table& table, std::size_t row, std::size_t column) {
        return table.number(table.rows().at(row), std::min(column, table.names().size() - 1));
      });
  module.def("text_cell", textCell);
  module.def("is_summary_word", isSummaryWord);
  module.def("with_plain_minus", withPlainMinus);
  module.def("folder_name_warning", [](const std::string& path) { return folderNameWarning(path); });
}

/// `write(folder)` puts the files into a folder aside, from which they are moved into place together.
std::vector<std::string> commit(const std::string& path, const std::string& summaryName, const std::string& summary,
                                bool overwrite, const py::function& write) {
  ResultFolder folder(path, {filesInSummary(summary), {}, overwrite, false, summaryName});
  write(py::bytes(folder.staged("").string()));
  return folder.commit(summary);
}

} // namespace

void bindStored(py::module_& module) {
  bindSketch(module);
  bindTable(module);
  module.def("commit", commit);
  module.def("write_file", [](const std::string& path, const std::string& content) { writeChecked(path, content); });
  module.def("write_image", [](const std::string& path, const py::object& image, bool labels) {
    const Picture picture(image);
    const py::gil_scoped_release released;
    if (picture.frames > 0) {
      const std::size_t voxels = picture.placement.grid.voxels();
      writeFramesNifti(path, picture.placement, picture.frames, [&](std::size_t n) {
        const ConstValues frame = ConstValues(picture.values).subspan(n * voxels, voxels);
        return Field(frame.begin(), frame.end());
      });
      return;
    }
    (labels ? writeLabelNifti : writeNifti)(path, picture.placement, picture.dimension, picture.values);
  });
  module.def("read_image", [](const std::string& path) {
    StoredImage image = readOurNifti(path);
    return py::make_tuple(geometryOf(image.placement, image.dimension), image.frames, std::move(image.values));
  });
}

} // namespace proxmc::python
