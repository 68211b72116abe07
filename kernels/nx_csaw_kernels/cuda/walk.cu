// The walk kernel: a thread per walker. See cpu/walker.py for a walker's life.
//
// Walkers' rows lie far apart in the output, so a warp gathers up to 32 steps of each in shared
// memory, and then writes each walker's together, in one coalesced store.

#include "step.cuh"

namespace csaw {

INLINE i64 start_of(const Walk& a, i64 walker) {
  const i64 number = (walker + a.phase) / a.repeats;
  return a.starts ? a.starts[number] : number;
}

INLINE void forget_edge(Edge& e) {
  e.prev = NONE;
  for (int i = 0; i < CARRIED; ++i) e.carried[i] = not_a_number();
}

INLINE void load(const View& g, const Walk& a, Edge& e, i64 index) {
  const i64 walker = item_at(a, index);
  e.instance = walker;
  e.stream = instance_stream(g, walker);
  e.path = a.nodes + walker * (a.length + 1);
  e.carried = a.carried + walker * CARRIED;
  e.src = e.start = start_of(a, walker);
  e.hop = PARTITIONED ? a.lengths[walker] : 0;
  if (e.hop > 0) {
    e.src = e.path[e.hop];
    e.prev = a.prev ? a.prev[walker] : NONE;
  } else {
    e.path[0] = e.src;
    forget_edge(e);
  }
}

// Takes the settled step. False if the walk ends instead.
INLINE bool advance(const View& g, const Walk& a, Edge& e) {
  e.trial = 0;
  i64 vertex = e.dst == NONE ? dead_end(g, e) : update(g, e);
  if (vertex == NONE) return false;
  if (a.arcs) a.arcs[e.instance * a.length + e.hop] = vertex == FOLLOW ? graph_arc(g, e) : NONE;
  if (vertex == FOLLOW) {
    carry(g, e, e.carried);
    e.prev = e.src;
    vertex = e.dst;
  } else {
    forget_edge(e);
  }
  e.src = vertex;
  ++e.hop;
  if (READS_PATH) e.path[e.hop] = vertex;
  return true;
}

INLINE void leave(const View& g, const Walk& a, const Edge& e, bool waits) {
  a.lengths[e.instance] = e.hop;
  if (waits) {
    wait_for_rows(g, a, e);
    if (a.prev) a.prev[e.instance] = e.prev;
  } else if (PARTITIONED) {
    a.waits[e.instance * WAITS] = NONE;
  }
}

// For each walker of the warp, fills `count` places after `path[hop]` with `value(walker, place)`.
template <typename Value>
INLINE void write_rows(int* path, i64 hop, i64 count, Value value) {
  __syncwarp();
  for (unsigned walkers = ballot(count > 0); walkers; walkers &= walkers - 1) {
    const int walker = first_lane(walkers);
    int* row = broadcast(path + hop, walker) + 1;
    const i64 size = broadcast(count, walker);
    for (i64 place = lane_id(); place < size; place += WARP) row[place] = value(walker, place);
  }
  __syncwarp();
}

KERNEL(walk, Walk) {
  __shared__ int tiles[BLOCK / WARP][WALKERS][WARP + 1];  // padded against bank conflicts
  auto& tile = tiles[threadIdx.x / WARP];
  i64 trials = 0;
  for (i64 first = a.first_item + warp_id() * WALKERS; first < a.items;
       first += warp_count() * WALKERS) {
    const bool loaded = lane_id() < WALKERS && first + lane_id() < a.items;
    bool active = loaded, waits = false;
    Edge e{};
    if (loaded) load(g, a, e, first + lane_id());
    while (ballot(active)) {
      int steps = 0;
      for (int turn = 0; turn < WARP && ballot(active); ++turn) {
        if (active) enter_row(g, e);
        if (PARTITIONED && active && !is_resident(g, e)) {
          waits = true;
          active = false;
        }
        pick_arc(g, e, active);
        trials += e.trial;
        active = active && advance(g, a, e);
        if (active) tile[lane_id()][steps++] = e.src;
        active = active && e.hop < a.length;
      }
      write_rows(e.path, e.hop - steps, steps, [&](int w, i64 place) { return tile[w][place]; });
    }
    if (loaded) leave(g, a, e, waits);
    const i64 padding = loaded && !waits ? a.length - e.hop : 0;
    write_rows(e.path, e.hop, padding, [](int, i64) { return int(NONE); });
  }
  count_up(g, TRIALS, trials);
}

}  // namespace csaw
