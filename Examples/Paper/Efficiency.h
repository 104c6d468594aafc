#pragma once

#include <proxmc/Summary.h>

#include <fstream>

/// A table with a row for each run.
class Efficiency {
public:
  explicit Efficiency(const std::string& path) {
    m_table.exceptions(std::ios::failbit | std::ios::badbit);
    m_table.open(path);
    m_table << "sampler,steps,seconds,ess_energy,ess_median,acceptance,weight,mean_energy\n";
  }

  void add(const proxmc::Summary& run) {
    m_table << nameOf(run.sampler) << ',' << run.steps << ',' << run.samplingSeconds << ',' << run.ess.energy << ','
            << run.ess.median << ',' << run.acceptance.value_or(1) << ',' << run.weight << ',' << run.energy.mean
            << '\n'
            << std::flush;
  }

private:
  std::ofstream m_table;
};
