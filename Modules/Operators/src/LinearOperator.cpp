#include "proxmc/LinearOperator.h"

#include <algorithm>

#include "proxmc/Updates.h"

namespace proxmc::internal {

LinearOperator::LinearOperator(const Function& matrix, const Function& transposed)
    : m_stages{{Kind::General, nullptr, nullptr, matrix, transposed}} {}

bool LinearOperator::Stage::sharesTransform(const Stage& other) const {
  return transform && other.transform && transform->size() == other.transform->size() &&
         transform->boundary() == other.transform->boundary();
}

bool LinearOperator::filtersFrom(std::size_t stage) const {
  return hasKind(stage, Kind::Forward) && hasKind(stage + 1, Kind::Diagonal) && hasKind(stage + 2, Kind::Inverse) &&
         m_stages[stage].sharesTransform(m_stages[stage + 2]);
}

void LinearOperator::apply(ConstValues input, Values output, const Finish& finish) const {
  const auto copyInput = [&] {
    if (input.data() != output.data()) {
      std::ranges::copy(input, output.begin());
    }
  };
  bool finished = false;
  for (std::size_t next = 0; next < m_stages.size(); input = output) {
    const Stage& stage = m_stages[next];
    const Field* gain = filtersFrom(next) ? m_stages[next + 1].factors.get() : nullptr;
    next += gain != nullptr ? 3 : 1;
    if (gain != nullptr || stage.kind == Kind::Inverse) {
      // A diagonal that follows an inverse transform is applied while each part is still in the cache.
      const ConstValues factors =
          hasKind(next, Kind::Diagonal) ? ConstValues(*m_stages[next++].factors) : ConstValues();
      finished = next == m_stages.size();
      const auto onPart = [&](std::size_t first, Values part) {
        scalePart(factors, first, part);
        if (finished) {
          finish(first, part);
        }
      };
      if (gain != nullptr) {
        stage.transform->filter(input, *gain, output, onPart);
      } else {
        stage.transform->inverse(input, output, onPart);
      }
    } else if (stage.kind == Kind::Forward) {
      stage.transform->forward(input, output);
    } else if (stage.kind == Kind::Diagonal) {
      multiply(input, *stage.factors, output);
    } else {
      copyInput();
      stage.matrix(output);
    }
  }
  if (!finished) {
    copyInput();
    finishInParts(output, finish);
  }
}

LinearOperator LinearOperator::adjoint() const {
  LinearOperator result;
  result.m_stages.assign(m_stages.rbegin(), m_stages.rend());
  for (Stage& stage : result.m_stages) {
    std::swap(stage.matrix, stage.transposed);
    if (stage.transform) {
      stage.kind = stage.kind == Kind::Forward ? Kind::Inverse : Kind::Forward;
    }
  }
  return result;
}

ConstValues LinearOperator::spectrum() const {
  return m_stages.size() == 3 && filtersFrom(0) ? ConstValues(*m_stages[1].factors) : ConstValues();
}

LinearOperator diagonal(Field factors) {
  LinearOperator result;
  if (!factors.empty()) {
    result.m_stages.push_back(
        {LinearOperator::Kind::Diagonal, nullptr, std::make_shared<const Field>(std::move(factors))});
  }
  return result;
}

LinearOperator transformOf(const Domain& domain) {
  LinearOperator result;
  result.m_stages.push_back(
      {LinearOperator::Kind::Forward, std::make_shared<Transform>(domain.grid.size, domain.boundary)});
  return result;
}

LinearOperator filter(const Domain& domain, Field gain) {
  if (gain.empty()) {
    return {};
  }
  const LinearOperator transform = transformOf(domain);
  return transform.adjoint() * diagonal(std::move(gain)) * transform;
}

LinearOperator operator*(const LinearOperator& second, LinearOperator first) {
  std::vector<LinearOperator::Stage>& stages = first.m_stages;
  for (const LinearOperator::Stage& stage : second.m_stages) {
    if (!stages.empty() && stages.back().sharesTransform(stage) && stages.back().kind != stage.kind) {
      stages.pop_back();
    } else if (!stages.empty() && stages.back().factors && stage.factors) {
      stages.back().factors = std::make_shared<const Field>(*stage.factors * *stages.back().factors);
    } else {
      stages.push_back(stage);
    }
  }
  return first;
}

LinearOperator operator+(LinearOperator a, LinearOperator b) {
  // A transform with which both begin, or end, is taken out of the sum and done once.
  const auto takeShared = [&](bool atEnd) {
    LinearOperator shared;
    if (a.m_stages.empty() || b.m_stages.empty()) {
      return shared;
    }
    const auto ofA = atEnd ? a.m_stages.end() - 1 : a.m_stages.begin();
    const auto ofB = atEnd ? b.m_stages.end() - 1 : b.m_stages.begin();
    if (ofA->kind == ofB->kind && ofA->sharesTransform(*ofB)) {
      shared.m_stages.push_back(*ofA);
      a.m_stages.erase(ofA);
      b.m_stages.erase(ofB);
    }
    return shared;
  };
  const LinearOperator before = takeShared(false);
  const LinearOperator after = takeShared(true);
  const auto added = [work = std::make_shared<Field>()](const LinearOperator& one, const LinearOperator& other) {
    return [=](Values values) {
      work->resize(values.size());
      one.apply(values, *work);
      other.apply(values, values, [&](std::size_t first, Values part) {
        addProductToPart(ConstValues(*work).subspan(first), {}, part);
      });
    };
  };
  return after * LinearOperator(added(a, b), added(a.adjoint(), b.adjoint())) * before;
}

LinearOperator withOuterProducts(const LinearOperator& symmetric, float factor, std::vector<Field> vectors) {
  return LinearOperator([=, shared = std::make_shared<const std::vector<Field>>(std::move(vectors))](Values values) {
    std::vector<double> along(shared->size());
    std::transform(shared->begin(), shared->end(), along.begin(),
                   [&](const Field& own) { return innerProduct(own, values); });
    symmetric.apply(values, values);
    for (std::size_t i = 0; i < along.size(); ++i) {
      addScaled(values, factor * static_cast<float>(along[i]), (*shared)[i], values);
    }
  });
}

} // namespace proxmc::internal
