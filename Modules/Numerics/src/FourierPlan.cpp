// The plan is made by running the algorithm on the places of the values, and writing down each pass.
#include "FourierPlan.h"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

#include "Factors.h"

namespace proxmc::internal {

namespace {

using Complex = std::complex<double>;

Complex root(std::size_t k, std::size_t n) {
  return std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k % n) / static_cast<double>(n));
}

/// In double, for a table that must be more accurate than the transform that uses it. The length has no large prime.
std::vector<Complex> preciseTransform(const std::vector<Complex>& input) {
  const std::size_t n = input.size();
  if (n == 1) {
    return input;
  }
  std::size_t radix = 2;
  while (n % radix != 0) {
    ++radix;
  }
  std::vector<Complex> output(n);
  for (std::size_t q = 0; q < radix; ++q) {
    std::vector<Complex> part(n / radix);
    for (std::size_t j = 0; j < part.size(); ++j) {
      part[j] = input[q + radix * j];
    }
    part = preciseTransform(part);
    for (std::size_t k = 0; k < n; ++k) {
      output[k] += part[k % part.size()] * root(q * k, n);
    }
  }
  return output;
}

/// The DFT of Rader's kernel, over its length.
std::vector<Complex> raderSpectrum(const std::vector<std::uint32_t>& powers, std::size_t length) {
  const std::size_t cycle = powers.size();
  std::vector<Complex> kernel(length);
  for (std::size_t s = 0; s < cycle; ++s) {
    kernel[s] = root(powers[(cycle - s) % cycle], cycle + 1) / static_cast<double>(length);
    kernel[(length - s) % length] = root(powers[s], cycle + 1) / static_cast<double>(length);
  }
  return preciseTransform(kernel);
}

/// A value is `factor` times what lies at its place. Padding has a factor of zero, and borrows a place.
struct Value {
  std::uint32_t place = 0;
  bool inSource = false;
  Complex factor = 1;
};

/// Lines of one length, one after another.
using Lines = std::vector<Value>;

class Planner {
public:
  /// The gaps keep values a power of two apart off each other's cache sets.
  std::uint32_t newSlot() {
    const std::size_t count = m_slots++;
    m_plan.workLength = count + count / 32 + count / 1024 + 1;
    return static_cast<std::uint32_t>(m_plan.workLength - 1);
  }

  Lines transform(const Lines& lines, std::size_t n) {
    const std::size_t last = lastFactor(n);
    return n <= largestRadix ? addPass(lines, n) : last < n ? split(lines, n, last) : rader(lines, n);
  }

  /// Sends the results to the target: from the last pass if it gives nothing else, and otherwise by a copy.
  void deliver(const Lines& results, const std::vector<std::uint32_t>& rows) {
    constexpr std::uint32_t none = UINT32_MAX;
    std::vector<std::uint32_t> rowOf(m_plan.workLength, none);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      rowOf[results[k].place] = rows[k];
    }
    FourierPass& last = m_plan.passes.back();
    last.toTarget = std::all_of(last.out.begin(), last.out.end(), [&](auto slot) { return rowOf[slot] != none; });
    for (std::size_t i = 0; last.toTarget && i < last.out.size(); ++i) {
      last.out[i] = std::exchange(rowOf[last.out[i]], none);
    }
    FourierPass copy;
    copy.toTarget = true;
    for (std::uint32_t slot = 0; slot < rowOf.size(); ++slot) {
      if (rowOf[slot] != none) {
        copy.in.push_back(slot);
        copy.out.push_back(rowOf[slot]);
      }
    }
    if (!copy.in.empty()) {
      m_plan.passes.push_back(std::move(copy));
    }
  }

  FourierPlan finish(const Lines& inSlots) && {
    for (const Value& value : inSlots) {
      m_plan.slots.push_back(value.place);
    }
    return std::move(m_plan);
  }

private:
  Lines addPass(Lines lines, std::size_t radix) {
    FourierPass& pass = m_plan.passes.emplace_back();
    pass.radix = radix;
    pass.fromSource = lines[0].inSource;
    const bool twiddled = std::any_of(lines.begin(), lines.end(), [](const Value& v) { return v.factor != 1.0; });
    for (Value& value : lines) {
      pass.in.push_back(value.place);
      if (twiddled) {
        pass.twiddles.emplace_back(value.factor);
      }
      value = {value.inSource || value.factor == 0.0 ? newSlot() : value.place};
      pass.out.push_back(value.place);
    }
    return lines;
  }

  /// By Good and Thomas where the factors are coprime, which needs no twiddles, and else by Cooley and Tukey.
  Lines split(const Lines& lines, std::size_t n, std::size_t radix) {
    const std::size_t m = n / radix;
    const bool coprime = std::gcd(m, radix) == 1;
    Lines parts(lines.size());
    for (std::size_t i = 0; i < lines.size(); ++i) {
      parts[i] = lines[i / n * n + (i % n / m * (coprime ? m : 1) + i % m * radix) % n];
    }
    parts = transform(parts, m);
    Lines joined(lines.size());
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const std::size_t k = i % n / radix;
      joined[i] = parts[i / n * n + i % radix * m + k];
      joined[i].factor = coprime ? 1 : root(i % radix * k, n);
    }
    joined = transform(joined, radix);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      parts[i] = joined[i / n * n + i % m * radix + (coprime ? i % radix : i % n / m)];
    }
    return parts;
  }

  /// A prime length p as a cyclic convolution of length p − 1 (Rader 1968), padded where that is cheaper.
  Lines rader(Lines lines, std::size_t prime) {
    const std::vector<std::uint32_t> powers = primitivePowers(prime);
    const std::size_t n = convolutionLength(prime);
    const std::vector<Complex> spectrum = raderSpectrum(powers, n);
    Lines origins;
    Lines cycles;
    for (std::size_t first = 0; first < lines.size(); first += prime) {
      origins.push_back(lines[first]);
      for (std::size_t r = 0; r < n; ++r) {
        cycles.push_back(r < powers.size() ? lines[first + powers[r]]
                                           : Value{lines[first].place, lines[first].inSource, 0});
      }
    }
    origins = origins[0].inSource ? addPass(origins, 1) : origins;
    cycles = transform(cycles, n);

    Lines pairs;
    for (std::size_t line = 0; line < origins.size(); ++line) {
      pairs.insert(pairs.end(), {origins[line], {cycles[line * n].place, false, spectrum[0]}});
      for (std::size_t k = 1; k < n; ++k) {
        cycles[line * n + k].factor = spectrum[k];
      }
    }
    addPass(pairs, FourierPass::raderJoin);
    // A second forward transform is the inverse with its indices negated.
    cycles = transform(cycles, n);
    for (std::size_t line = 0; line < origins.size(); ++line) {
      lines[line * prime] = origins[line];
      lines[line * prime + 1] = cycles[line * n];
      for (std::size_t q = 1; q < powers.size(); ++q) {
        lines[line * prime + powers[powers.size() - q]] = cycles[line * n + n - q];
      }
    }
    return lines;
  }

  FourierPlan m_plan;
  std::size_t m_slots = 0;
};

} // namespace

FourierPlan FourierPlan::fromRows(const std::vector<std::uint32_t>& rows) {
  Planner planner;
  Lines line;
  for (const std::uint32_t row : rows) {
    line.push_back({row, true});
  }
  line = planner.transform(line, line.size());
  return std::move(planner).finish(line);
}

FourierPlan FourierPlan::toRows(const std::vector<std::uint32_t>& rows) {
  Planner planner;
  Lines line(rows.size());
  for (Value& value : line) {
    value.place = planner.newSlot();
  }
  planner.deliver(planner.transform(line, line.size()), rows);
  return std::move(planner).finish(line);
}

} // namespace proxmc::internal
