#pragma once

namespace proxmc::internal {

/// The standard normal distribution function, and its inverse for 0 < p < 1.
double normalCdf(double z);
double normalQuantile(double p);

} // namespace proxmc::internal
