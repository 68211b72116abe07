// The nodes that each source's walks visit most, as in cpu/top_visits.py. A warp serves a source,
// and takes the best that is left k times.

#include "graph.cuh"

namespace csaw {

INLINE void count(const View& g, const TopVisits& a, i64 item, int* keys, i64* counts) {
  for (i64 index = 0; index < a.cohort_count; ++index) {
    const i64* cohort = a.cohorts + 4 * index;
    const i64 width = cohort[1] + 1, size = (cohort[3] - cohort[2]) * width;
    const int* walks = reinterpret_cast<const int*>(cohort[0]) + item * size;
    for (i64 i = lane_id(); i < size; i += WARP) {
      const i64 walker = i / width, step = i - walker * width - 1;
      const int node = walks[i];
      if (step < 0 || step >= a.lives[cohort[2] + walker] || node == NONE) continue;
      if (a.weights[step] == 0) continue;
      i64 place = a.room >= g.node_count ? node : draw(0, node) & (a.room - 1);
      for (;; place = (place + 1) & (a.room - 1)) {
        const int holder = atomicCAS(keys + place, 0, node + 1);
        if (holder == 0 || holder == node + 1) break;
      }
      atomic_add(counts + place, a.weights[step]);
    }
  }
}

INLINE bool holds(const int* row, i64 size, i64 node) {
  return size > 0 && row[lower_bound(row, size - 1, node)] == node;
}

INLINE bool is_answer(const TopVisits& a, i64 item, i64 node) {
  if (node == NONE || node == a.sources[item]) return false;
  if (a.among && !holds(a.among, a.among_count, node)) return false;
  if (!a.excluded) return true;
  return !holds(a.excluded + a.excluded_rows[2 * item], a.excluded_rows[2 * item + 1], node);
}

INLINE i64 discounted(const TopVisits& a, i64 node, i64 count) {
  if (!a.discounts) return count;
  const i64 product = i64(double(count) * a.discounts[node]);
  return product > 1 ? product : 1;
}

INLINE bool is_worse(i64 count, i64 node, i64 other_count, i64 other) {
  return count < other_count || (count == other_count && node > other);
}

KERNEL(top_visits, TopVisits) {
  int* keys = a.bitmaps + warp_id() * a.bitmap_size;
  i64 *counts = a.scratch + warp_id() * a.scratch_size, *answers = counts + a.room;
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    for (i64 place = lane_id(); place < a.room; place += WARP) counts[place] = 0;
    __syncwarp();
    count(g, a, item, keys, counts);
    __syncwarp();
    i64 size = 0;
    for (i64 place = lane_id(); place < a.room; place += WARP) {
      const bool is_kept = is_answer(a, item, keys[place] - 1);
      if (is_kept) counts[place] = discounted(a, keys[place] - 1, counts[place]);
      size += append(answers + size, is_kept, place);
    }
    __syncwarp();
    for (i64 rank = 0; rank < a.k; ++rank) {
      i64 best = 0, node = NONE, own = NONE;
      for (i64 i = lane_id(); i < size; i += WARP) {
        const i64 place = answers[i];
        if (!is_worse(best, node, counts[place], keys[place] - 1)) continue;
        best = counts[own = place];
        node = keys[place] - 1;
      }
      for (int distance = 1; distance < WARP; distance *= 2) {
        const i64 other_count = __shfl_xor_sync(ALL_LANES, best, distance);
        const i64 other = __shfl_xor_sync(ALL_LANES, node, distance);
        if (!is_worse(best, node, other_count, other)) continue;
        best = other_count;
        node = other;
        own = NONE;
      }
      if (own == NONE && (node != NONE || lane_id() > 0)) continue;
      if (own != NONE) counts[own] = 0;
      a.nodes[item * a.k + rank] = node;
      a.counts[item * a.k + rank] = best;
    }
    __syncwarp();
    for (i64 place = lane_id(); place < a.room; place += WARP) keys[place] = 0;
  }
}

}  // namespace csaw
