// This file defines the backend that keeps the states on a CUDA device, and runs the kernels there with a thread for
// each cell or face.
//
// Compile with nvcc -std=c++20 -DWEFT_NO_SIMD -DEIGEN_NO_CUDA, and give sspRungeKutta `_backend = Cuda{}`. The
// language's algebra is compiled for the device too, so nvcc warns of calls to host functions if the same source has a
// complex expression. Such an expression only ever runs on the host.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/method/conservation/jobs.hpp>

#include <cuda_runtime.h>

#ifndef WEFT_NO_SIMD
#error "weft: compile a CUDA program with -DWEFT_NO_SIMD -DEIGEN_NO_CUDA."
#endif

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace weft {
namespace detail::conservation {

inline void checkCuda(cudaError_t status, char const* action) {
  if (status != cudaSuccess)
    fail("CUDA could not ", action, ": ", cudaGetErrorString(status),
         ". Without _backend = Cuda{} the host does the work.");
}

// An array in the device's memory.
template <class X>
class DeviceArray {
 public:
  X* data() const { return data_.get(); }

  void assign(std::size_t size, X const& value) {
    Buffer<X> const values(size, value);
    upload(values);
  }

  void upload(std::span<X const> values) {
    if (values.size() != size_) {
      data_.reset();
      size_ = 0;
      X* memory = nullptr;
      checkCuda(cudaMalloc(&memory, values.size_bytes()), "allocate memory on a device");
      data_.reset(memory);
      size_ = values.size();
    }
    if (size_ > 0)
      checkCuda(cudaMemcpy(data(), values.data(), values.size_bytes(), cudaMemcpyHostToDevice), "copy to the device");
  }

  // The copy waits for the kernels, so this is where their faults are reported.
  Buffer<X> download() const {
    Buffer<X> values(size_);
    if (size_ > 0)
      checkCuda(cudaMemcpy(values.data(), data(), size_ * sizeof(X), cudaMemcpyDeviceToHost), "copy from the device");
    return values;
  }

 private:
  struct Release {
    void operator()(X* memory) const { cudaFree(memory); }
  };

  std::unique_ptr<X, Release> data_;
  std::size_t size_ = 0;
};

// Each thread takes one item, with scratch memory of its own.
template <class T, int workSize, class Job>
__global__ void runJob(__grid_constant__ Job const job, Index count) {
  T work[workSize];
  if (Index const item = blockIdx.x * blockDim.x + threadIdx.x; item < count) job(item, work);
}

// One half of a StageJob as a job of its own: the faces or the cells. The whole mesh is one chunk.
template <class Stage, class T, bool overFaces>
struct StagePart {
  Stage stage;
  T* fluxes;

  __device__ void operator()(Index item, T* work) const {
    if constexpr (overFaces)
      stage.faces(item, fluxes + std::size_t(item) * stage.mesh.sizes.fluxRow, work);
    else
      stage.cells(item, fluxes, work);
  }
};

// HostBackend says what the members do. A thread's scratch memory has `workSize` numbers.
template <class T, int workSize>
class CudaBackend {
 public:
  static constexpr int width = 1;
  static constexpr bool inChunks = false;
  template <class X>
  using Array = DeviceArray<X>;

  CudaBackend(BatchedMesh<T> const& batched, int /*variables*/, bool /*threads*/)
      : cells_(batched.cells), faces_(batched.mostFaceBatches) {
    fluxes_.assign(std::size_t(faces_) * batched.tables.sizes.fluxRow, T(0));
  }

  template <class X>
  X const* operator()(Buffer<X> const& array) {
    DeviceArray<std::byte>& copy = constants_.emplace_back();
    copy.upload(std::as_bytes(std::span<X const>(array)));
    return reinterpret_cast<X const*>(copy.data());
  }

  template <class Visit>
  static void read(Array<T> const& array, Visit const& visit) {
    Buffer<T> const values = array.download();
    visit(std::span<T const>(values));
  }
  template <class Visit>
  static void edit(Array<T>& array, Visit const& visit) {
    Buffer<T> values = array.download();
    visit(std::span<T>(values));
    array.upload(values);
  }

  template <class Job>
  void forEach(Index count, Job const& job) const {
    constexpr int blockSize = 128;
    if (count == 0) return;
    runJob<T, workSize><<<(count + blockSize - 1) / blockSize, blockSize>>>(job, count);
    checkCuda(cudaGetLastError(), "start a kernel");
  }

  template <class Job>
  void stage(Job const& job) const {
    forEach(faces_, StagePart<Job, T, true>{job, fluxes_.data()});
    forEach(cells_, StagePart<Job, T, false>{job, fluxes_.data()});
  }

 private:
  Index cells_, faces_;
  DeviceArray<T> fluxes_;
  std::vector<DeviceArray<std::byte>> constants_;  // the copies of the mesh's arrays
};

}  // namespace detail::conservation

/// As the `_backend` of `sspRungeKutta`, it runs the steps on the current CUDA device. Without a device, the first step
/// throws `Error`.
struct Cuda {
  /// Tells `sspRungeKutta` to refuse the keywords that run on the host only.
  static constexpr bool isDevice = true;
  /// The backend for a state of this type and size.
  template <class T, int dim, int degree, int variables>
  using For = detail::conservation::CudaBackend<T, detail::conservation::mostWork(dim, degree, variables)>;
};

}  // namespace weft
