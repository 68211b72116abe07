// A traversal's queue, as in cpu/entries.py.
//
// The host queues the kernels of several hops without waiting. Each kernel therefore looks at the
// state, and does nothing if the traversal is over or its hop has no room.

#include "step.cuh"

namespace csaw {

constexpr bool KEEPS_RANGES = KEYS > 0 && !(PARTITIONED || GROUPS);
[[maybe_unused]] constexpr bool COUNTS_POSITIVE =
    (SCAN || REJECTION) && !(PARTITIONED || GROUPS || LAYERS);

INLINE i64 frontier_size(const i64* state) { return state[FRONTIER_END] - state[FRONTIER]; }

INLINE bool goes_on(const Traversal& a, const i64* state) {
  return state[HOPS_DONE] < a.hops && state[QUEUED] < a.size;
}

INLINE bool has_hop(const Traversal& a, const i64* state) {
  return goes_on(a, state) && frontier_size(state) > 0;
}

INLINE bool has_room(const Traversal& a, const i64* state) {
  return state[PICKED] + state[WANTED] <= a.pick_capacity &&
         state[QUEUED] + state[WANTED] <= a.entry_capacity && state[WIDEST] <= a.layer_capacity;
}

// The items that a kernel on the frontier has, of those that the host allowed for.
INLINE i64 items_to_expand(const Traversal& a) {
  return has_hop(a, a.state) && has_room(a, a.state) ? least(a.items, frontier_size(a.state)) : 0;
}

INLINE i64 entry_of(const Traversal& a, i64 item) { return a.state[FRONTIER] + a.skipped + item; }

INLINE i64 instance_begin(const Traversal& a, i64 instance) {
  const i64 first = a.state[FRONTIER];
  return first + lower_bound(a.instance + first, frontier_size(a.state), instance);
}

INLINE bool is_head(const Traversal& a, i64 entry) {
  return entry == a.state[FRONTIER] || a.instance[entry] != a.instance[entry - 1];
}

INLINE Edge load_entry(const View& g, const Traversal& a, i64 entry) {
  Edge e{};
  e.src = a.vertex[entry];
  e.instance = a.instance[entry];
  e.hop = a.depth[entry];
  const i64 tag = a.revisit ? entry - instance_begin(a, e.instance) : e.src;
  e.stream = instance_stream(g, e.instance);
  e.key = draw(step_key(e.stream, e.hop), tag);
  e.prev = a.prev ? a.prev[entry] : NONE;
  e.start = a.start ? a.start[entry] : NONE;
  e.carried = a.carried + entry * CARRIED;
  return e;
}

// As its picks are counted.
INLINE i64 size_of_row(const View& g, const Traversal& a, Edge e, i64 entry) {
  if (!KEEPS_RANGES) return degree(g, e.src);
  find_row(g, e);
  a.ranges[2 * entry] = e.begin;
  return a.ranges[2 * entry + 1] = e.degree;
}

INLINE Edge load_row(const View& g, const Traversal& a, i64 item) {
  const i64 entry = entry_of(a, item);
  Edge e = load_entry(g, a, entry);
  if (KEEPS_RANGES) {
    e.begin = a.ranges[2 * entry];
    e.degree = a.ranges[2 * entry + 1];
  } else {
    find_row(g, e);
  }
  if (PARTITIONED && lane_id() == 0) a.waits[item * WAITS] = NONE;
  return e;
}

INLINE i64 size_of(const View& g, const Edge& e) {
  const double size = checked_vertex_value(g, e, neighbor_size(g, e), -1.0, infinity());
  return size == infinity() ? -1 : i64(minimum(size, double(MOST_PICKS)));
}

INLINE i64 picks_among(const Traversal& a, i64 size, i64 arcs) {
  if (size < 0) return arcs;
  return a.repeats && arcs > 0 ? size : least(size, arcs);
}

template <typename Arguments>
INLINE void write_start(const Arguments& a, i64 entry, i64 instance, i64 vertex) {
  a.vertex[entry] = vertex;
  a.instance[entry] = instance;
  a.depth[entry] = 0;
  if (a.prev) a.prev[entry] = NONE;
  if (a.start) a.start[entry] = vertex;
  for (int i = 0; i < CARRIED; ++i) a.carried[entry * CARRIED + i] = not_a_number();
}

// For one thread. Queues unvisited candidates, up to one that can begin a run, which it returns.
template <typename Arguments>
INLINE i64 next_start(const View& g, const Arguments& a, bool jumps) {
  while (a.state[CANDIDATE] < a.start_count && a.state[QUEUED] < a.size) {
    const i64 vertex = a.starts[a.state[CANDIDATE]++], entry = a.state[QUEUED];
    if (visit(g, vertex, entry) != entry) continue;
    write_start(a, a.state[QUEUED]++, a.state[RUN_NUMBER], vertex);
    if (jumps || degree(g, vertex) > 0) return vertex;
  }
  return NONE;
}

}  // namespace csaw
