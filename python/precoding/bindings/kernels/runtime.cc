// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/arrays.h"
#include "kernels/base/parameters.h"
#include "kernels/base/vector_path.h"

void bind_runtime(py::module_& m)
{
    using namespace gr::precoding::kernels;
    m.def("vector_paths", &vector_paths);
    m.def("vector_path", &vector_path);
    m.def("use_vector_path", &use_vector_path, py::arg("name"));
    m.def("choose",
          [](std::string_view parameter,
             std::string_view text,
             const std::vector<std::string_view>& names) {
              return std::string(names[choose(parameter, text, names)]);
          });
}
