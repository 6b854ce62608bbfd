// Puts the null vectors of a matrix into words: which part is free, and how it can move.
#pragma once

#include <weft/algebra/layout.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <string>
#include <vector>

namespace weft::detail {

// One affine function in one component of one field. Function 0 is the constant, and 1 + k is coordinate k.
struct AffineTerm {
  int field, component, function;
};

using Point = std::array<double, 3>;

// Collective. Of the points of all ranks, the one nearest to their mean.
WEFT_COLD inline Point centralPoint(Communicator const& comm, std::vector<Point> const& points) {
  Point mean{};
  double const count = sumOver(comm, static_cast<double>(points.size()));
  for (Point const& point : points)
    for (int k = 0; k < 3; ++k) mean[k] += point[k] / count;
  sumEach(comm, std::span<double>(mean));
  std::array<double, 4> nearest{std::numeric_limits<double>::max()};  // The distance, and then the point.
  for (auto const& [x, y, z] : points)
    nearest = std::min(nearest, {std::hypot(x - mean[0], y - mean[1], z - mean[2]), x, y, z});
  for (auto const& other : allGather(comm, nearest)) nearest = std::min(nearest, other);
  return {nearest[1], nearest[2], nearest[3]};
}

// Such as "(0.8, 0.5, 0.5)". What is round-off beside the largest number is written as 0.
WEFT_COLD inline std::string writtenAsVector(std::span<double const> numbers) {
  double largest = 0;
  for (double const x : numbers) largest = std::max(largest, std::abs(x));
  std::string text;
  for (double const x : numbers) text += message(text.empty() ? "(" : ", ", std::abs(x) > 1e-6 * largest ? x : 0.0);
  return text + ")";
}

// Such as "a, b and c".
WEFT_COLD inline std::string writtenAsList(std::vector<std::string> const& items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) text += i + 1 < items.size() ? ", " : " and ";
    text += items[i];
  }
  return text;
}

struct MotionNames {
  std::vector<AffineTerm> const& basis;
  std::vector<FieldRange> const& fields;
  std::vector<int> realDims;    // Of each field's mesh, or 0 if that is not known.
  std::vector<double> point{};  // A point of the part. It is empty if the part is the whole mesh.
  bool held = false;            // Whether any unknown of the part is fixed, or shared with another part.

  // Each of `motions` is a null vector, given by its coefficients in `basis`.
  WEFT_COLD std::string describe(std::vector<std::vector<double>> const& motions) const {
    std::vector<std::string> directions;
    std::vector<std::string> axes;
    std::vector<std::string> additions;
    for (std::vector<double> const& motion : motions) {
      AffineTerm const& term = leadingTerm(motion);
      int const dim = realDims[term.field];
      bool const isVector = dim > 1 && fields[term.field].components == dim;
      std::vector<double> const axis = isVector ? axisOf(motion, term.field) : std::vector<double>();
      if (isVector && term.function == 0)
        addOnce(directions, writtenAsVector(directionOf(motion, term.field)));
      else if (!axis.empty())
        addOnce(axes, writtenAsVector(axis));
      else
        addOnce(additions, additionOf(term));
    }
    std::vector<std::string> moves;
    if (!directions.empty()) moves.push_back("can still move along " + writtenAsList(directions));
    if (!axes.empty()) moves.push_back("can still rotate about " + writtenAsList(axes));

    std::string const part = "the part that holds the point " + writtenAsVector(point);
    std::string text;
    if (!point.empty() && !held) text = part + " has no condition, so ";
    std::string subject = point.empty() ? "the body" : part;
    if (!text.empty()) subject = "it";
    if (!moves.empty()) text += subject + " " + moves[0];
    if (moves.size() > 1) text += ", and " + moves[1];
    if (additions.empty()) return text;
    if (!moves.empty()) text += "; and ";
    text += writtenAsList(additions);
    return point.empty() ? text : text + " on " + subject;
  }

 private:
  static void addOnce(std::vector<std::string>& items, std::string const& item) {
    if (std::find(items.begin(), items.end(), item) == items.end()) items.push_back(item);
  }

  // Gram-Schmidt subtracts only earlier terms from a term, so the last one that is used tells what the motion is.
  AffineTerm const& leadingTerm(std::vector<double> const& motion) const {
    std::size_t last = motion.size() - 1;
    while (last > 0 && motion[last] == 0) --last;
    return basis[last];
  }

  WEFT_COLD std::string additionOf(AffineTerm const& term) const {
    std::string text = term.function == 0 ? "any constant can be added to " : "a linear function can be added to ";
    if (fields[term.field].components > 1) text += message("component ", term.component, " of ");
    if (fields.size() > 1) text += message("factor ", term.field, " of ");
    return text + "the solution";
  }

  // Scales a vector to length 1, with its largest entry positive.
  static std::vector<double> normalised(std::vector<double> vector) {
    double squares = 0;
    double largest = 0;
    for (double const x : vector) {
      squares += x * x;
      if (std::abs(x) > std::abs(largest)) largest = x;
    }
    for (double& x : vector) x /= std::copysign(std::sqrt(squares), largest);
    return vector;
  }

  WEFT_COLD std::vector<double> directionOf(std::vector<double> const& motion, int field) const {
    std::vector<double> direction(realDims[field], 0.0);
    for (std::size_t t = 0; t < basis.size(); ++t)
      if (basis[t].field == field && basis[t].function == 0) direction[basis[t].component] = motion[t];
    return normalised(direction);
  }

  // The axis of a rotation is half its curl. The result is empty if the motion strains the body.
  WEFT_COLD std::vector<double> axisOf(std::vector<double> const& motion, int field) const {
    double gradient[3][3] = {};
    for (std::size_t t = 0; t < basis.size(); ++t)
      if (basis[t].field == field && basis[t].function > 0)
        gradient[basis[t].component][basis[t].function - 1] = motion[t];
    std::vector<double> curl(3, 0.0);
    double strain = 0;
    for (int k = 0; k < 3; ++k) {
      int const i = (k + 1) % 3;
      int const j = (k + 2) % 3;
      curl[k] = gradient[j][i] - gradient[i][j];
      strain += std::abs(gradient[j][i] + gradient[i][j]) + std::abs(gradient[k][k]);
    }
    if (!(strain < 1e-2 * std::hypot(curl[0], curl[1], curl[2]))) return {};
    return normalised(curl);
  }
};

}  // namespace weft::detail
