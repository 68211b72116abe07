// The pool kernel: a thread per instance, each with its tree of sums. See cpu/pool.py.

#include "step.cuh"

namespace csaw {

constexpr i64 MEMBER_DRAW = -(1ll << 32);

INLINE double leaf(const View& g, Edge& e, i64 vertex) {
  if (vertex == NONE) return 0.0;
  e.src = vertex;
  const double bias = checked_vertex_value(g, e, vertex_bias(g, e), 0.0, LARGEST);
  return bias > 0.0 ? maximum(bias * 0x1p-32, __longlong_as_double(1)) : 0.0;
}

INLINE i64 descend(const double* tree, i64 size, double point) {
  i64 node = 1;
  while (node < size) {
    const double left = tree[2 * node];
    const bool right = point >= left && tree[2 * node + 1] > 0.0;
    if (right) point -= left;
    node = 2 * node + right;
  }
  return node - size;
}

INLINE void set_leaf(double* tree, i64 size, i64 member, double bias) {
  i64 node = size + member;
  tree[node] = bias;
  while (node > 1) {
    bias += tree[node ^ 1];
    node >>= 1;
    tree[node] = bias;
  }
}

KERNEL(plant_pools, Pool) {
  Edge e{};
  for (i64 instance = a.first_item + thread_id(); instance < a.items; instance += thread_count()) {
    const i64 begin = a.bounds[instance], size = a.bounds[instance + 1] - begin;
    double* tree = a.trees + 2 * begin;
    for (i64 member = 0; member < size; ++member) {
      tree[size + member] = leaf(g, e, a.members[begin + member]);
    }
    for (i64 node = size - 1; node > 0; --node) tree[node] = tree[2 * node] + tree[2 * node + 1];
  }
}

KERNEL(pool, Pool) {
  for (i64 first = a.first_item + warp_id() * WALKERS; first < a.items;
       first += warp_count() * WALKERS) {
    const bool loaded = lane_id() < WALKERS && first + lane_id() < a.items;
    Edge e{};
    i64 begin = 0, size = 0, member = 0;
    if (loaded) {
      e.instance = item_at(a, first + lane_id());
      e.stream = instance_stream(g, e.instance);
      e.hop = a.lengths[e.instance];
      e.prev = NONE;
      begin = a.bounds[e.instance];
      size = a.bounds[e.instance + 1] - begin;
      if (PARTITIONED) a.waits[e.instance] = NONE;
    }
    double* tree = a.trees + 2 * begin;
    int* members = a.members + begin;
    for (bool active = loaded; ballot(active);) {
      active = active && e.hop < a.steps && tree[1] > 0.0;
      if (active) {
        member = descend(tree, size, unit(draw(step_key(e.stream, e.hop), MEMBER_DRAW)) * tree[1]);
        e.src = members[member];
        enter_row(g, e);
        active = !PARTITIONED || is_resident(g, e);
        if (!active) wait_for_rows(g, a, e);
      }
      pick_arc(g, e, active);
      if (!active) continue;
      e.trial = 0;
      i64 vertex = NONE;
      if (e.dst != NONE) {
        vertex = update(g, e);
        const i64 slot = e.instance * a.steps + e.hop;
        a.src[slot] = e.src;
        a.dst[slot] = e.dst;
        a.arcs[slot] = graph_arc(g, e);
      }
      members[member] = vertex == FOLLOW ? e.dst : vertex;
      set_leaf(tree, size, member, leaf(g, e, members[member]));
      ++e.hop;
    }
    if (loaded) a.lengths[e.instance] = e.hop;
  }
}

}  // namespace csaw
