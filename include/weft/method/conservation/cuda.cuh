// The backend that keeps the states on a CUDA device, and runs the kernels there with a thread for each cell or face.
// Compile with nvcc -std=c++20 -DWEFT_NO_SIMD -DEIGEN_NO_CUDA, and give sspRungeKutta `_backend = Cuda{}`.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/method/conservation/sweeps.hpp>

#include <cuda_runtime.h>

#ifndef WEFT_NO_SIMD
#error "weft: compile a CUDA program with -DWEFT_NO_SIMD -DEIGEN_NO_CUDA."
#endif

#include <memory>
#include <vector>

namespace weft {
namespace detail::conservation {

inline void checkCuda(cudaError_t status, char const* action) {
  if (status != cudaSuccess)
    fail("CUDA could not ", action, ": ", cudaGetErrorString(status),
         ". Without _backend = Cuda{} the host does the work.");
}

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
      data_.reset(), size_ = 0;
      X* memory = nullptr;
      checkCuda(cudaMalloc(&memory, values.size_bytes()), "allocate memory on a device");
      data_.reset(memory), size_ = values.size();
    }
    if (size_ > 0)
      checkCuda(cudaMemcpy(data(), values.data(), values.size_bytes(), cudaMemcpyHostToDevice), "copy to the device");
  }

  // It waits for the kernels, and reports their faults.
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

template <class T, int workSize, class Job>
__global__ void runJob(__grid_constant__ Job const job, Index count) {
  T work[workSize];
  if (Index const item = blockIdx.x * blockDim.x + threadIdx.x; item < count) job(item, work);
}

// The two halves of a stage. All the faces are one chunk.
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

// See HostBackend. A thread's work space has `workSize` numbers.
template <class T, int workSize>
class CudaBackend {
 public:
  static constexpr int width = 1;
  static constexpr bool inChunks = false;
  template <class X>
  using Array = DeviceArray<X>;

  CudaBackend(BatchedMesh<T> const& plan, int /*variables*/, bool /*threads*/)
      : cells_(plan.cells), faces_(plan.mostFaceBatches) {
    fluxes_.assign(std::size_t(faces_) * plan.tables.sizes.fluxRow, T(0));
  }

  template <class X>
  X const* operator()(Buffer<X> const& array) {
    auto const copy = std::make_shared<DeviceArray<X>>();
    copy->upload(array);
    constants_.push_back(copy);
    return copy->data();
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
  std::vector<std::shared_ptr<void>> constants_;
};

}  // namespace detail::conservation

// The present CUDA device.
struct Cuda {
  static constexpr bool isDevice = true;
  template <class T, int dim, int degree, int variables>
  using For = detail::conservation::CudaBackend<T, detail::conservation::mostWork(dim, degree, variables)>;
};

}  // namespace weft
