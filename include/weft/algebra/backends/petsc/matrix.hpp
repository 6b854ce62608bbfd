// A PETSc matrix on Weft's own arrays.
#pragma once

#include <weft/algebra/backends/petsc/handles.hpp>
#include <weft/algebra/solver/square_system.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <vector>

#include <memory>
#include <numeric>

namespace weft::detail {

// PETSc splits a rank's rows as Weft does. It wants the ghost block's columns as global numbers, ascending, and then
// overwrites them, so those are a copy. The ghost values are copied only if that order is not Weft's.
template <class T>
class PetscMatrix final : public BackendObject {
 public:
  // Collective.
  WEFT_COLD PetscMatrix(SparseRows<T> const& rows, Layout const& columns) : rows_(rows), columns_(columns) {
    IndexMap const& map = columns.map;
    requireNumberable(map);
    Csr<T> const& owned = rows.owned;
    PetscInt* starts = nullptr;
    PetscInt* numbers = nullptr;
    PetscInt* ghostStarts = nullptr;
    collectivelyWithinMemory(map.communicator(), [&] {
      orderGhosts();
      starts = indices(owned.rowStart, copies_[0]);
      numbers = indices(owned.columns, copies_[1]);
      ghostStarts = indices(rows.ghost.rowStart, copies_[2]);
    });
    auto* const values = const_cast<T*>(owned.values.data());
    withPetsc(map.communicator(), nullptr, [&](PetscScope const& check) {
      MPI_Comm const comm = map.communicator().native();
      if (map.communicator().size() == 1)
        check(MatCreateSeqAIJWithArrays(comm, owned.rowCount(), map.ownedCount(), starts, numbers, values,
                                        matrix_.reset()));
      else
        check(MatCreateMPIAIJWithSplitArrays(
            comm, owned.rowCount(), map.ownedCount(), PETSC_DETERMINE, PETSC_DETERMINE, starts, numbers, values,
            ghostStarts, ghostColumns_.data(),
            order_.empty() ? const_cast<T*>(rows.ghost.values.data()) : ghostValues_.data(), matrix_.reset()));
      check(MatSetOption(matrix_, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_TRUE));
    });
  }

  // Collective. The one that is kept in `slot`, told that its values may have changed.
  WEFT_COLD static PetscMatrix& current(std::shared_ptr<BackendObject>& slot, SparseRows<T> const& rows,
                                        Layout const& columns) {
    if (!slot) slot = std::make_shared<PetscMatrix>(rows, columns);
    auto& self = *static_cast<PetscMatrix*>(slot.get());
    for (std::size_t k = 0; k < self.order_.size(); ++k) self.ghostValues_[k] = rows.ghost.values[self.order_[k]];
    withPetsc(columns.map.communicator(), nullptr, [&](PetscScope const& check) {
      check(MatAssemblyBegin(self.matrix_, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(self.matrix_, MAT_FINAL_ASSEMBLY));
    });
    return self;
  }

  operator Mat() const { return matrix_; }

  // Collective. Gives a displacement field its rigid-body modes. False if the unknowns are something else.
  WEFT_COLD bool attachRigidBodyModes() {
    int const components = columns_.fields.size() == 1 ? columns_.fields[0].components : 1;
    if (components < 2 || components > 3 || !columns_.nearNullSpace) return false;
    Communicator const& comm = columns_.map.communicator();
    NearNullSpace const nearNullSpace = columns_.nearNullSpace(0);
    if (anyRank(comm, nearNullSpace.realDim != components ||
                          std::ssize(nearNullSpace.coordinates) != columns_.map.ownedCount()))
      return false;
    std::vector<T> const coordinates(nearNullSpace.coordinates.begin(), nearNullSpace.coordinates.end());
    withPetsc(comm, nullptr, [&](PetscScope const& check) {
      PetscVector points;
      PetscHandle<MatNullSpace, MatNullSpaceDestroy> modes;
      check(wrapArray(comm, components, columns_.map.ownedCount(), coordinates.data(), points.reset()));
      check(MatNullSpaceCreateRigidBody(points, modes.reset()));
      check(MatSetNearNullSpace(matrix_, modes));
    });
    return true;
  }

 private:
  // Weft's own array if PETSc's integers are of its type, and otherwise a converted `copy`.
  template <class I>
  static PetscInt* indices(Buffer<I> const& numbers, [[maybe_unused]] std::vector<PetscInt>& copy) {
    if constexpr (std::is_same_v<PetscInt, I>) {
      return const_cast<PetscInt*>(numbers.data());
    } else {
      copy.assign(numbers.begin(), numbers.end());
      return copy.data();
    }
  }

  // Sorts each row of the ghost block by the global numbers of its columns.
  void orderGhosts() {
    Csr<T> const& ghost = rows_.ghost;
    IndexMap const& map = columns_.map;
    auto const global = [&](Index k) { return static_cast<PetscInt>(map.global(map.ownedCount() + ghost.columns[k])); };
    order_.resize(ghost.columns.size());
    std::iota(order_.begin(), order_.end(), 0);
    for (Index i = 0; i < ghost.rowCount(); ++i)
      std::sort(order_.begin() + ghost.rowStart[i], order_.begin() + ghost.rowStart[i + 1],
                [&](Index a, Index b) { return global(a) < global(b); });
    for (Index const k : order_) ghostColumns_.push_back(global(k));
    if (std::is_sorted(order_.begin(), order_.end())) order_ = std::vector<Index>();
    ghostValues_ = Vectors<T>::zeros(order_.size());
  }

  SparseRows<T> const& rows_;
  Layout const& columns_;
  std::vector<PetscInt> copies_[3];  // for a PETSc with 64-bit indices
  std::vector<PetscInt> ghostColumns_;
  std::vector<Index> order_;  // the place in Weft's ghost block of each entry of PETSc's; empty if they agree
  std::vector<T> ghostValues_;
  PetscHandle<Mat, MatDestroy> matrix_;
};

}  // namespace weft::detail
