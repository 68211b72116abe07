// Rows in the order of a key, as in cpu/ranges.py. Each thread searches for itself.

#include "program.cuh"

namespace csaw {

INLINE i64 find_end(const View& g, const Edge& e, i64 low, i64 size, bool upper) {
  for (; size > 0; size >>= 1) {
    const i64 place = low + (size >> 1);
    if (upper ? meets_upper(g, e, place) : !meets_lower(g, e, place)) low += size - (size >> 1);
  }
  return low;
}

INLINE i64 run_start(const View& g, const Edge& e, i64 place, i64 count) {
  const i64 run = place - e.begin;
  return e.begin + (run == 0 ? 0 : run == count ? e.degree : g.runs[place]);
}

INLINE void narrow(const View& g, Edge& e) {
  if (e.degree == 0) return;
  const i64 count = RUNS ? g.runs[e.begin] : e.degree;
  i64 low = LOWER_BOUND ? find_end(g, e, e.begin, count, false) : e.begin;
  i64 high = e.begin + count;
  if (UPPER_BOUND) high = find_end(g, e, low, high - low, true);
  if (RUNS) {
    low = run_start(g, e, low, count);
    high = run_start(g, e, high, count);
  }
  e.begin = low;
  e.degree = high - low;
}

INLINE bool next_group(const View& g, Edge& e, i64 key) {
  const Row row = locate(g.offsets, g.shifts, e.src);
  if (row.size == 0) return false;
  i64 low = row.begin, size = RUNS ? g.runs[low] : row.size;
  const i64 end = low + size;
  for (; size > 0; size >>= 1) {
    if (key_at(g, 0, low + (size >> 1)) <= e.group) low += size - (size >> 1);
  }
  if (low == end) return false;
  e.group = i64(key_at(g, 0, low));
  e.key = draw(key, e.group);
  e.begin = row.begin;
  e.degree = row.size;
  narrow(g, e);
  return true;
}

// These two are as in cpu/sums.py.
INLINE bool is_even(const double* sums, i64 size) { return sums[1] > sums[0] * 0.125 * size; }

INLINE i64 weighted_place(const View& g, const Edge& e, i64 bits) {
  const Row row = locate(g.offsets, g.shifts, e.src);
  const double* sums = g.sums + 2 * row.begin;
  const i64 first = row.size + e.begin - row.begin;
  for (i64 trial = 0; trial < g.range_trials && is_even(sums, row.size); ++trial) {
    const i64 place = below(draw(bits, 2 * trial), e.degree);
    if (unit(draw(bits, 2 * trial + 1)) * sums[0] < sums[first + place]) return place;
  }
  double total = 0.0;
  for (i64 low = first, high = first + e.degree; low < high; low = (low + 1) >> 1, high >>= 1) {
    if (low & 1) total += sums[low];
    if (high & 1) total += sums[high - 1];
  }
  if (total == 0.0) return NONE;
  double point = unit(bits) * total, rest = 0.0;
  i64 node = 0;
  const auto pass = [&](i64 subtree) {
    if (sums[subtree] > 0.0 && point >= 0.0) {
      node = subtree;
      rest = point;
    }
    point -= sums[subtree];
  };
  for (i64 low = first, high = first + e.degree; low < high; low = (low + 1) >> 1, high >>= 1) {
    if (low & 1) pass(low);
    if (high & 1) pass(high - 1);
  }
  while (node < row.size) {
    const bool right = rest >= sums[2 * node] && sums[2 * node + 1] > 0.0;
    if (right) rest -= sums[2 * node];
    node = 2 * node + right;
  }
  return node - first;
}

}  // namespace csaw
