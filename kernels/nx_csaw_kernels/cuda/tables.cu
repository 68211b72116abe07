// Tables over static biases, built on the device. See cpu/tables.py.
//
// A warp takes each row.

#include "program.cuh"
#include "select.cuh"

namespace csaw {

INLINE Row row_of(const View& g, const Table& a, i64 item) {
  const i64 vertex = a.first_vertex + item;
  return {(g.offsets[vertex] - g.offsets[a.first_vertex]) & OFFSET_MASK, degree(g, vertex)};
}

KERNEL(static_biases, Table) {
  Edge e{};
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const Row row = row_of(g, a, item);
    e.src = a.first_vertex + item;
    for (e.arc = row.begin + lane_id(); e.arc < row.begin + row.size; e.arc += WARP) {
      e.dst = a.targets[e.arc];
      const double value = static_bias(g, e);
      a.biases[e.arc] = a.checked ? checked_arc_bias(g, e, value) : value;
    }
  }
}

KERNEL(build_ctps, Table) {
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const Row row = row_of(g, a, item);
    scan(a.biases + row.begin, row.size, a.ctps + row.begin);
  }
}

KERNEL(build_sums, Table) {
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const auto [begin, size] = row_of(g, a, item);
    const double* biases = a.biases + begin;
    double* sums = a.sums + 2 * begin;
    const double greatest = greatest_of(biases, size);
    const double scale = greatest > 0x1p990 ? 0x1p-32 : greatest < 0x1p900 ? 0x1p64 : 1.0;
    for (i64 place = lane_id(); place < size; place += WARP) {
      sums[size + place] = biases[place] > 0.0 ? maximum(biases[place] * scale, 0x1p-1074) : 0.0;
    }
    if (size > 0 && lane_id() == 0) sums[0] = greatest * scale;
    for (i64 end = size; end > 1; end = (end + 1) >> 1) {  // the nodes whose children are ready
      __syncwarp();
      for (i64 node = ((end + 1) >> 1) + lane_id(); node < end; node += WARP) {
        sums[node] = sums[2 * node] + sums[2 * node + 1];
      }
    }
  }
}

INLINE void set_entry(const Table& a, i64 begin, i64 place, double share, i64 alias) {
  int* entry = a.alias + 3 * (begin + place);
  entry[0] = int(least(most(i64(share * 0x1p32), share > 0.0), 0xffffffffll));
  entry[1] = a.targets[begin + place];
  entry[2] = a.targets[begin + alias];
  if (a.alias_arcs) a.alias_arcs[begin + place] = alias;
}

struct Masses {
  const double* biases;
  i64 size;
  double greatest;
  i64 capacity;  // of an entry

  INLINE i64 at(i64 place) const { return scaled(biases[place], greatest, scale_of(size)); }
  INLINE bool is_heavy(i64 place) const { return place < size && at(place) >= capacity; }

  INLINE i64 next_heavy(i64 from) const {
    for (; from < size; from += WARP) {
      if (const unsigned heavy = ballot(is_heavy(from + lane_id()))) return from + first_lane(heavy);
    }
    return size;
  }
};

// How many lanes' values are at most each lane's own bound. The values ascend.
INLINE int lanes_up_to(i64 value, i64 bound) {
  int count = 0;
  for (int step = WARP / 2; step > 0; step /= 2) {
    if (broadcast(value, count + step - 1) <= bound) count += step;
  }
  return count + (broadcast(value, count) <= bound);
}

// The CPU's sweep, as a merge of two running sums: what the light arcs lack, and what the heavy ones
// can spare. A light arc's alias is the first heavy one whose sum covers the lack before it. A heavy
// arc turns light at the first lack that exceeds its sum. The warp holds a tile of each.
INLINE void sweep(const Table& a, i64 begin, const Masses& m) {
  i64 lights = -WARP, heavies = 0, following = m.next_heavy(0), lack = 0, lacking = 0, spare = 0;
  unsigned heavy_lanes = 0;
  bool light = false, heavy = false, next_lights = true, next_heavies = true;
  for (;; next_lights = !next_heavies) {
    if (next_lights) {
      if ((lights += WARP) >= m.size) return;
      lack = lights + lane_id() < m.size ? most(m.capacity - m.at(lights + lane_id()), 0) : 0;
      lacking = broadcast(lacking, WARP - 1) + warp_scan(lack);
      light = lack > 0;
    }
    if (next_heavies) {
      if ((heavies = following) >= m.size) return;
      following = m.next_heavy(heavies + WARP);
      heavy = m.is_heavy(heavies + lane_id());
      heavy_lanes = ballot(heavy);
      spare = broadcast(spare, WARP - 1) +
              warp_scan(heavy ? m.at(heavies + lane_id()) - m.capacity : 0);
    }
    const int giver = lanes_up_to(spare, lacking - lack - 1), taker = lanes_up_to(lacking, spare);
    const i64 rest = m.capacity + spare - broadcast(lacking, taker % WARP);
    if (light && giver < WARP) {
      const double share = double(m.capacity - lack) / double(m.capacity);
      set_entry(a, begin, lights + lane_id(), share, heavies + giver);
      light = false;
    }
    if (heavy && taker < WARP) {
      const unsigned later = heavy_lanes & (~1u << lane_id());
      const i64 alias = later ? heavies + first_lane(later) : following;
      set_entry(a, begin, heavies + lane_id(), double(rest) / double(m.capacity), alias);
      heavy = false;
    }
    next_heavies = broadcast(lacking, WARP - 1) > broadcast(spare, WARP - 1);
  }
}

KERNEL(build_alias, Table) {
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const auto [begin, size] = row_of(g, a, item);
    Masses m{a.biases + begin, size, greatest_of(a.biases + begin, size), 0};
    if (m.greatest == 0.0) {
      for (i64 word = lane_id(); word < 3 * size; word += WARP) a.alias[3 * begin + word] = NONE;
      continue;
    }
    i64 total = 0;
    for (i64 place = lane_id(); place < size; place += WARP) total += m.at(place);
    m.capacity = warp_sum(total) / size;
    for (i64 place = lane_id(); place < size; place += WARP) {
      if (m.is_heavy(place)) set_entry(a, begin, place, 0.0, place);
    }
    __syncwarp();
    sweep(a, begin, m);
  }
}

// The lanes read and divide together. The sums are of floats, so each adds them in the CPU's order.
KERNEL(build_returns, Table) {
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const auto [begin, size] = row_of(g, a, item);
    const double greatest = greatest_of(a.biases + begin, size);
    double total = 0.0, run = 0.0, heaviest = 0.0;
    for (i64 tile = 0; tile < size && greatest > 0.0; tile += WARP) {
      const i64 arc = begin + least(tile + lane_id(), size - 1);
      const double own = a.biases[arc] / greatest;
      const unsigned repeats = ballot(arc > begin && a.targets[arc] == a.targets[arc - 1]);
      for (int lane = 0; lane < least(WARP, size - tile); ++lane) {
        const double share = __shfl_sync(ALL_LANES, own, lane);
        run = repeats >> lane & 1 ? run + share : share;
        total += share;
        heaviest = maximum(heaviest, run);
      }
    }
    if (lane_id() > 0) continue;
    a.returns[2 * item] = total > 0.0 ? heaviest / total : 0.0;
    a.returns[2 * item + 1] = heaviest * greatest;
  }
}

}  // namespace csaw
