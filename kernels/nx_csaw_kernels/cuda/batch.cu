// Writes a finished traversal as a minibatch, as cpu/batch.py does: a stable counting sort by type.
//
// The nodes and then the picks form one list, in which the edge types follow the node types. An
// item is a tile, an even share of that list. One kernel counts each tile's members of each type,
// the next makes a running sum of those counts, and two more kernels place nodes and edges.

#include "select.cuh"

namespace csaw {

struct Member {
  i64 type, hop, number, entry;  // an empty slot has the type NONE
};

INLINE Member member_at(const Traversal& a, i64 i) {
  const i64 slot = i - a.state[QUEUED];
  if (slot < 0) {
    return {search(a.node_offsets + 1, a.node_types, a.vertex[i]), a.depth[i], a.vertex[i], i};
  }
  if (a.dst[slot] == NONE) return {NONE};
  const i64 entry = search(a.slots + 1, a.state[FRONTIER], slot);
  const i64 edge = a.edges ? a.edges[a.arcs[slot]] : a.arcs[slot];
  const i64 type = a.node_types + search(a.edge_offsets + 1, a.edge_types, edge);
  return {type, a.pickers ? a.picker_depth[entry] : a.depth[entry], edge, entry};
}

// Calls `visit(tile, i, member)` on all lanes, for those of the list's places from `low` to `high`
// that lie in the warp's tiles. An idle lane gets the type NONE.
template <typename Visit>
INLINE void for_members(const Traversal& a, i64 low, i64 high, Visit visit) {
  const i64 each = (a.state[QUEUED] + a.state[PICKED] + a.items - 1) / a.items;
  for (i64 tile = warp_id(); tile < a.items; tile += warp_count()) {
    const i64 end = least((tile + 1) * each, high);
    for (i64 first = most(tile * each, low); first < end; first += WARP) {
      const i64 i = first + lane_id();
      visit(tile, i, i < end ? member_at(a, i) : Member{NONE});
    }
  }
}

// For all lanes. Returns the lanes that hold the same value as this one.
INLINE unsigned lanes_alike(i64 value) {
  unsigned own = 0;
  for (unsigned left = ALL_LANES; left;) {
    const bool same = value == broadcast(value, first_lane(left));
    const unsigned alike = ballot(same);
    if (same) own = alike;
    left &= ~alike;
  }
  return own;
}

KERNEL(count_batch, Traversal) {
  for_members(a, 0, a.state[QUEUED] + a.state[PICKED], [&](i64 tile, i64, Member m) {
    const i64 cell = m.type == NONE ? NONE : m.type * a.count_width + m.hop;
    const unsigned alike = lanes_alike(cell);
    if (cell == NONE || lane_id() != first_lane(alike)) return;
    atomic_add(a.counts + cell, __popc(alike));
    atomic_add(a.cursors + m.type * a.items + tile, __popc(alike));
  });
}

// The counts are few, so the first warp sums them alone.
KERNEL(sum_tiles, Traversal) {
  const i64 cells = warp_id() == 0 ? (a.node_types + a.edge_types) * a.items : 0;
  i64 total = 0;
  for (i64 first = 0; first < cells; first += WARP) {
    const i64 cell = first + lane_id();
    const i64 sum = total + warp_scan(cell < cells ? a.cursors[cell] : 0);
    if (cell < cells) a.tile_ends[cell] = sum;
    total = broadcast(sum, WARP - 1);
  }
}

// Where a type begins in the sorted list.
INLINE i64 first_place(const Traversal& a, i64 type) {
  return type > 0 ? a.tile_ends[type * a.items - 1] : 0;
}

// For all lanes. Returns the member's place among those of its type, and counts its tile down.
INLINE i64 take_place(const Traversal& a, i64 tile, i64 type) {
  const unsigned alike = lanes_alike(type);
  i64 place = 0;
  if (type != NONE && lane_id() == first_lane(alike)) {
    const i64 cell = type * a.items + tile;
    const i64 left = atomicAdd(reinterpret_cast<u64*>(a.cursors + cell), u64(-i64(__popc(alike))));
    place = a.tile_ends[cell] - left - first_place(a, type);
  }
  return broadcast(place, first_lane(alike)) + count_below(alike, lane_id());
}

KERNEL(place_nodes, Traversal) {
  for_members(a, 0, a.state[QUEUED], [&](i64 tile, i64 node, Member m) {
    const i64 local = take_place(a, tile, m.type);
    if (m.type == NONE) return;
    const i64 place = first_place(a, m.type) + local;
    a.local[node] = local;
    a.batch_nodes[place] = m.number - a.node_offsets[m.type];
    if (a.batch_instances) a.batch_instances[place] = a.instance[node];
  });
}

KERNEL(place_edges, Traversal) {
  const i64 nodes = a.state[QUEUED];
  for_members(a, nodes, nodes + a.state[PICKED], [&](i64 tile, i64 i, Member m) {
    const i64 done = take_place(a, tile, m.type);
    if (m.type == NONE) return;
    const i64 first = first_place(a, m.type) - nodes;
    const i64 size = first_place(a, m.type + 1) - nodes - first;
    a.batch_edges[first + done] = m.number - a.edge_offsets[m.type - a.node_types];
    i64* column = a.edge_index + 2 * first + done;
    column[a.from_picker ? size : 0] = a.local[a.numbers[i - nodes]];
    column[a.from_picker ? 0 : size] = a.local[a.pickers ? a.pickers[m.entry] : m.entry];
  });
}

}  // namespace csaw
