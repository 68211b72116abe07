// The expand kernel: a warp for each entry of the frontier queue, whatever its instance, and a lane
// for each pick. Every warp has its own CTPS and bitmap in scratch memory. See cpu/expand.py.

#include "step.cuh"

namespace csaw {

constexpr double MOST_PICKS = 0x1p40;

INLINE Edge load(const View& g, const Expand& a, i64 entry) {
  Edge e{};
  e.src = a.vertex[entry];
  e.instance = a.instance[entry];
  e.hop = a.depth[entry];
  e.key = draw(step_key(instance_stream(g, e.instance), e.hop), a.tag[entry]);
  e.prev = a.prev ? a.prev[entry] : NONE;
  e.start = a.start ? a.start[entry] : NONE;
  e.carried = a.carried + entry * CARRIED;
  return e;
}

INLINE Edge load_row(const View& g, const Expand& a, i64 entry) {
  Edge e = load(g, a, entry);
  find_row(g, e);
  if (PARTITIONED && lane_id() == 0) a.waits[entry * WAITS] = NONE;
  return e;
}

INLINE i64 picks_of(const View& g, const Expand& a, i64 entry) {
  const Edge e = load(g, a, entry);
  const double size = checked_vertex_value(g, e, neighbor_size(g, e), -1.0, infinity());
  const bool everything = size == -1.0 || size == infinity();
  const i64 arcs = degree(g, e.src), count = everything ? arcs : i64(minimum(size, MOST_PICKS));
  if (a.repeats) a.values[entry] = everything ? -1.0 : size;
  return a.repeats && arcs > 0 ? count : least(count, arcs);
}

KERNEL(count_picks, Expand) {
  for (i64 entry = a.first_item + thread_id(); entry < a.items; entry += thread_count()) {
    a.slots[entry + 1] = picks_of(g, a, entry);
  }
}

KERNEL(vertex_biases, Expand) {
  for (i64 entry = a.first_item + thread_id(); entry < a.items; entry += thread_count()) {
    const Edge e = load(g, a, entry);
    a.values[entry] = checked_vertex_value(g, e, vertex_bias(g, e), 0.0, LARGEST);
  }
}

KERNEL(arc_biases, Expand) {
  for (i64 index = a.first_item + warp_id(); index < a.items; index += warp_count()) {
    const i64 entry = item_at(a, index);
    Edge e = load_row(g, a, entry);
    gather_biases(g, e, a.values + a.slots[entry]);
  }
}

INLINE i64 take_all(const View& g, Edge& e, i64* picks) {
  i64 taken = 0;
  for (i64 tile = 0; tile < e.degree; tile += WARP) {
    const i64 place = tile + lane_id();
    bool keep = place < e.degree;
    if (SCAN || REJECTION) {
      keep = bias_at(g, e, place) > 0.0;
    } else if (CTPS && keep) {
      keep = g.ctps[e.begin + place] > region_start(g.ctps + e.begin, place);
    }
    taken += append(picks + taken, keep, place);
  }
  return taken;
}

// A lane makes each trial. Those after the one that completes the selection are undone.
INLINE bool select_by_rejection(const View& g, Edge& e, Selection& s, bool repeats) {
  const i64 trials = e.degree >= 8 * s.wanted + 16 ? e.degree >> 2 : 0;
  const i64 total = CTPS ? g.ctps[e.begin + e.degree - 1] : e.degree;
  for (i64 tile = 0; tile < trials; tile += WARP) {
    if (total == 0) return true;
    const i64 trial = tile + lane_id(), searches = s.searches;
    i64 place = NONE;
    if (trial < trials) {
      const i64 point = below(draw(s.key, -1 - 2 * trial), total);
      look_at(g, e, CTPS ? search(g.ctps + e.begin, e.degree, point) : point);
      if (unit(draw(s.key, -2 - 2 * trial)) * g.ceiling < factor(g, e)) place = e.arc - e.begin;
    }
    const bool won = repeats ? place != NONE : claim(g, s, place);
    const bool needed = count_below(ballot(won), lane_id()) < s.wanted - s.taken;
    s.iterations += needed && trial < trials;
    if (!needed) s.searches = searches;
    if (!needed && won) {
      const Bit bit = bit_of(g, s, place);
      atomicAnd(bit.word, ~bit.mask);
    }
    s.taken += append(s.picks + s.taken, won && needed, place);
    if (s.taken == s.wanted) return true;
  }
  return false;
}

INLINE void select(const View& g, Edge& e, Selection& s, i64* scratch, bool repeats) {
  bool done = false;
  if (REJECTION) {
    done = select_by_rejection(g, e, s, repeats);
  } else if (CTPS) {
    done = select_rounds(g, s, g.ctps + e.begin, repeats);
    s.rebuilds += !done;
  } else if (!SCAN) {
    return select_uniform(g, s, repeats);
  }
  while (!done) {
    gather_biases(g, e, reinterpret_cast<double*>(scratch));
    done = select_rebuilt(g, s, scratch, repeats);
  }
}

INLINE void follow(const View& g, const Expand& a, Edge& e, i64 entry, i64 taken) {
  const i64 first = a.slots[entry];
  for (i64 slot = first + lane_id(); slot < a.slots[entry + 1]; slot += WARP) {
    i64 vertex = NONE, arc = NONE;
    e.dst = NONE;
    e.trial = slot - first;
    if (e.trial < taken) {
      look_at(g, e, a.arcs[slot]);
      arc = graph_arc(g, e);
      if (a.entering) {
        vertex = update(g, e);
        carry(g, e, a.carried_out + slot * CARRIED);
      }
    }
    a.arcs[slot] = arc;
    a.dst[slot] = e.dst;
    if (a.entering) a.entering[slot] = vertex;
  }
}

KERNEL(expand, Expand) {
  Selection s = prepare(a);
  i64* scratch = a.scratch + warp_id() * a.scratch_size;
  const bool repeats = a.repeats;
  for (i64 index = a.first_item + warp_id(); index < a.items; index += warp_count()) {
    const i64 entry = item_at(a, index), wanted = a.slots[entry + 1] - a.slots[entry];
    i64* picks = a.arcs + a.slots[entry];
    i64 taken = wanted;
    Edge e = load_row(g, a, entry);
    if (wanted > 0 && !a.given) {
      if (repeats ? a.values[entry] < 0.0 : wanted == e.degree) {
        taken = take_all(g, e, picks);
      } else {
        begin(s, e.key, e.degree, wanted, picks);
        select(g, e, s, scratch, repeats);
        release(g, s);
        taken = s.taken;
      }
    }
    follow(g, a, e, entry, taken);
  }
  report(g, s);
}

}  // namespace csaw
