// Reading the graph, as in cpu/graph.py. has_edge searches the sorted row: the GPU hides that
// latency with other warps, and keeps its memory for the graph.

#include "draws.cuh"
#include "elementary.cuh"

namespace csaw {

struct Row {
  i64 begin, size;
};

template <typename Arguments>
INLINE i64 item_at(const Arguments& a, i64 index) {
  return a.queue ? a.queue[index] : index;
}

INLINE Row locate(const i64* offsets, const i64* shifts, i64 vertex) {
  const i64 begin = offsets[vertex], end = offsets[vertex + 1];
  if (PARTITIONED) {
    return {(begin & OFFSET_MASK) + shifts[begin >> OFFSET_BITS], (end - begin) & OFFSET_MASK};
  }
  return {begin, end - begin};
}

INLINE i64 partition_of(const View& g, i64 vertex) { return g.offsets[vertex] >> OFFSET_BITS; }

constexpr bool MOVED = KEYS > 0 && !BY_TYPE;

INLINE const int* row_targets(const View& g) { return MOVED ? g.keyed_targets : g.targets; }

INLINE i64 stored_arc(const View& g, const Edge& e) {
  return MOVED ? e.arc + g.moves[e.arc] : e.arc;
}

INLINE i64 graph_arc(const View& g, const Edge& e) {
  return stored_arc(g, e) - (PARTITIONED ? g.shifts[partition_of(g, e.src)] : 0);
}

INLINE bool is_resident(const View& g, const Edge& e) {
  bool resident = e.begin >= 0;
  if (PROBES_PREV) resident &= e.prev == NONE || g.shifts[partition_of(g, e.prev)] > -OFFSET_MASK;
  if (PROBES_START) resident &= g.shifts[partition_of(g, e.start)] > -OFFSET_MASK;
  return resident;
}

template <typename Arguments>
INLINE void wait_for_rows(const View& g, const Arguments& a, const Edge& e) {
  int* waits = a.waits + e.instance * WAITS;
  waits[0] = partition_of(g, e.src);
  if (PROBES_PREV) waits[1] = partition_of(g, e.prev == NONE ? e.src : e.prev);
  if (PROBES_START) waits[WAITS - 1] = partition_of(g, e.start);
}

INLINE i64 degree(const View& g, i64 vertex) {
  return vertex < 0 ? 0 : (g.offsets[vertex + 1] - g.offsets[vertex]) & OFFSET_MASK;
}

INLINE double column(const View& g, i64 which, i64 index) {
  return index < 0 ? not_a_number() : reinterpret_cast<const double*>(g.columns[which])[index];
}

INLINE double key_at(const View& g, i64 part, i64 place) {
  return BY_TYPE ? g.types[place] : g.keys[KEYS * place + part];
}

INLINE double lookup(const double* tables, i64 slot, double index) {
  return tables[i64(tables[slot] + minimum(index, tables[slot + 1]))];
}

template <typename Element, typename Value>
INLINE i64 lower_bound(const Element* row, i64 size, Value vertex) {
  i64 low = 0;
  while (size > 0) {
    const i64 half = size >> 1;
    if (row[low + half] < vertex) low += size - half;
    size = half;
  }
  return low;
}

INLINE bool contains(const double* tables, i64 slot, double value) {
  const double* table = tables + i64(tables[slot]);
  return table[lower_bound(table, i64(tables[slot + 1]), value)] == value;
}

INLINE bool row_holds(const i64* offsets, const i64* shifts, const int* ends, i64 owner,
                      i64 vertex) {
  if (owner < 0 || vertex < 0) return false;
  const Row row = locate(offsets, shifts, owner);
  const i64 place = lower_bound(ends + row.begin, row.size, vertex);
  return place < row.size && ends[row.begin + place] == vertex;
}

INLINE bool has_edge(const View& g, i64 source, i64 target) {
  return row_holds(g.offsets, g.shifts, g.targets, source, target);
}

INLINE bool has_in_edge(const View& g, i64 target, i64 source) {
  return row_holds(g.in_offsets, g.in_shifts, g.sources, target, source);
}

INLINE i64 first_arc(const i64* offsets, const i64* shifts, const int* ends, i64 owner,
                     i64 vertex) {
  const Row row = locate(offsets, shifts, owner);
  return row.begin + lower_bound(ends + row.begin, row.size, vertex);
}

INLINE i64 common_neighbors(const View& g, i64 first, i64 second) {
  const bool turned = degree(g, first) > degree(g, second);
  const i64 shorter = turned ? second : first, longer = turned ? first : second;
  if (shorter < 0) return 0;
  const Row row = locate(g.offsets, g.shifts, shorter);
  i64 count = 0, last = NONE;
  for (i64 arc = row.begin; arc < row.begin + row.size; ++arc) {
    const i64 vertex = g.targets[arc];
    count += vertex != last && vertex != first && vertex != second && has_edge(g, longer, vertex);
    last = vertex;
  }
  return count;
}

INLINE double checked_arc_bias(const View& g, const Edge& e, double bias) {
  if (0.0 <= bias && bias <= LARGEST) return bias;
  atomicMax(g.counters + BAD_ARC, graph_arc(g, e) + 1);
  return 0.0;
}

INLINE double checked_vertex_value(const View& g, const Edge& e, double value, double low,
                                   double high) {
  if (low <= value && value <= high) return value;
  atomicMax(g.counters + BAD_VERTEX, e.src + 1);
  return 0.0;
}

}  // namespace csaw
