// What the 32 lanes of a warp do together. Every function here that exchanges values must be
// called by all 32, so kernels keep their loops uniform and pass idle lanes a flag.

#include "layout.cuh"

#define INLINE __device__ __forceinline__
#define KERNEL(name, Arguments)                                    \
  extern "C" __global__ void __launch_bounds__(csaw::BLOCK, 1)     \
      name(const __grid_constant__ csaw::View g, const __grid_constant__ csaw::Arguments a)

namespace csaw {

constexpr unsigned ALL_LANES = 0xffffffffu;

INLINE int lane_id() { return threadIdx.x % WARP; }
INLINE i64 thread_id() { return i64(blockIdx.x) * BLOCK + threadIdx.x; }
INLINE i64 thread_count() { return i64(gridDim.x) * BLOCK; }
INLINE i64 warp_id() { return thread_id() / WARP; }
INLINE i64 warp_count() { return thread_count() / WARP; }

INLINE i64 least(i64 x, i64 y) { return x < y ? x : y; }
INLINE i64 most(i64 x, i64 y) { return x > y ? x : y; }
INLINE i64 bit_length(i64 value) { return 64 - __clzll(value); }

INLINE unsigned ballot(bool vote) { return __ballot_sync(ALL_LANES, vote); }
INLINE int first_lane(unsigned lanes) { return __ffs(lanes) - 1; }
INLINE int count_below(unsigned lanes, int lane) { return __popc(lanes & ((1u << lane) - 1)); }

INLINE i64 broadcast(i64 value, int lane) { return __shfl_sync(ALL_LANES, value, lane); }

template <typename T>
INLINE T* broadcast(T* pointer, int lane) {
  return reinterpret_cast<T*>(broadcast(reinterpret_cast<i64>(pointer), lane));
}

INLINE i64 warp_sum(i64 value) {
  for (int distance = 1; distance < WARP; distance *= 2) {
    value += __shfl_xor_sync(ALL_LANES, value, distance);
  }
  return value;
}

INLINE double warp_max(double value) {
  for (int distance = 1; distance < WARP; distance *= 2) {
    const double other = __shfl_xor_sync(ALL_LANES, value, distance);
    value = other > value ? other : value;
  }
  return value;
}

// The Kogge-Stone scan: each lane gets the sum of its own value and those of the lower lanes.
INLINE i64 warp_scan(i64 value) {
  for (int distance = 1; distance < WARP; distance *= 2) {
    const i64 lower = __shfl_up_sync(ALL_LANES, value, distance);
    if (lane_id() >= distance) value += lower;
  }
  return value;
}

// Writes the values of the lanes that keep theirs to `out`, in lane order. Returns how many.
INLINE int append(i64* out, bool keep, i64 value) {
  const unsigned keepers = ballot(keep);
  if (keep) out[count_below(keepers, lane_id())] = value;
  __syncwarp();
  return __popc(keepers);
}

INLINE void atomic_add(i64* place, i64 value) {
  atomicAdd(reinterpret_cast<u64*>(place), u64(value));
}

INLINE void count_up(const View& g, i64 counter, i64 lane_count) {
  const i64 total = warp_sum(lane_count);
  if (lane_id() == 0 && total > 0) atomic_add(g.counters + counter, total);
}

}  // namespace csaw
