#include "proxmc/Basis.h"

#include <cmath>

#include "proxmc/Updates.h"

namespace proxmc::internal {

void Basis::addRoughLayer(Field share, Field boost) {
  m_anchor.resize(share.size());
  m_layers.push_back({std::move(share), std::move(boost), Field(m_anchor.size())});
}

void Basis::place(ConstValues latent, Values position) {
  if (hasRoughLayer()) {
    std::ranges::copy(latent, m_anchor.begin());
    std::ranges::fill(position, 0.0F);
    return;
  }
  std::ranges::copy(latent, position.begin());
  scaleBy(reciprocals(m_scale), position);
  m_transform.forward(position, position);
}

void Basis::combine(ConstValues position, ConstValues anchor, Values result, const Finish& finish) {
  for (Layer& layer : m_layers) {
    multiply(position, layer.boost, layer.work);
    m_transform.inverse(layer.work, layer.work);
  }
  m_transform.inverse(position, result, [&](std::size_t first, Values part) {
    for (const Layer& layer : m_layers) {
      addProductToPart(ConstValues(layer.work).subspan(first), ConstValues(layer.share).subspan(first), part);
    }
    scalePart(m_scale, first, part);
    if (!anchor.empty()) {
      addProductToPart(anchor.subspan(first), {}, part);
    }
    finish(first, part);
  });
}

void Basis::toLatent(ConstValues position, Values latent, const Finish& finish) {
  combine(position, m_anchor, latent, finish);
}

void Basis::toDirection(ConstValues change, Values direction) {
  combine(change, {}, direction, leaveAsItIs);
}

void Basis::pullBack(Values gradient) {
  if (!isPlain()) {
    finishInParts(gradient, [&](std::size_t first, Values part) {
      scalePart(m_scale, first, part);
      for (Layer& layer : m_layers) {
        std::transform(part.begin(), part.end(), &layer.share[first], &layer.work[first], std::multiplies());
      }
    });
  }
  for (Layer& layer : m_layers) {
    m_transform.forward(layer.work, layer.work);
  }
  m_transform.forward(gradient, gradient);
  for (const Layer& layer : m_layers) {
    finishInParts(gradient, [&](std::size_t first, Values part) {
      addProductToPart(ConstValues(layer.work).subspan(first), ConstValues(layer.boost).subspan(first), part);
    });
  }
}

/// The layers are taken as wholly correlated, which overstates it a little.
Field Basis::spread(ConstValues sd) const {
  const auto rootMeanSquare = [](ConstValues values) {
    return static_cast<float>(std::sqrt(squaredNorm(values) / static_cast<double>(values.size())));
  };
  Field result(sd.size(), rootMeanSquare(sd));
  for (const Layer& layer : m_layers) {
    addScaled(result, rootMeanSquare(layer.boost * sd), layer.share, result);
  }
  return std::move(result) * m_scale;
}

void Basis::release() {
  m_scale = Field();
  m_anchor = Field();
  m_layers.clear();
}

void Basis::archive(Archive& archive) {
  if (hasRoughLayer()) {
    archive(m_anchor);
  }
}

} // namespace proxmc::internal
