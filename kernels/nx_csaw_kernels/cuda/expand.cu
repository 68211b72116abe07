// The expand kernel: a warp for each entry of the frontier queue, whatever its instance, and a lane
// for each pick. Every warp has its own CTPS and bitmap in scratch memory. See cpu/expand.py.
//
// A row that turns out to need more scratch than a warp has is marked, and left to a second launch
// with fewer warps and more for each.

#include "entries.cuh"

namespace csaw {

constexpr int LEFT = -3;  // in `dst`, at the first slot of such a row

INLINE void restore_order(const View& g, const Edge& e, i64* picks, i64 taken) {
  for (i64 i = lane_id(); i < taken; i += WARP) {
    picks[i] += (picks[i] + g.moves[e.begin + picks[i]]) * (1ll << 32);
  }
  __syncwarp();
  sort(picks, taken);
  for (i64 i = lane_id(); i < taken; i += WARP) picks[i] &= (1ll << 32) - 1;
}

// Every lane does the same.
INLINE void keep_last(const View& g, Edge& e, i64 size) {
  i64 cut = SCAN ? e.degree : most(e.degree - size, 0);
  while (SCAN && cut > 0 && size > 0) size -= bias_at(g, e, --cut) > 0.0;
  e.begin += cut;
  e.degree -= cut;
}

INLINE i64 take_all(const View& g, Edge& e, i64* picks) {
  i64 taken = 0;
  for (i64 tile = 0; tile < e.degree; tile += WARP) {
    const i64 place = tile + lane_id();
    bool keep = place < e.degree;
    if (SCAN || REJECTION || SUMS) {
      keep = bias_at(g, e, place) > 0.0;
    } else if (CTPS && keep) {
      keep = g.ctps[e.begin + place] > region_start(g.ctps + e.begin, place);
    }
    taken += append(picks + taken, keep, place);
  }
  return taken;
}

// A lane makes each trial.
INLINE bool select_by_rejection(const View& g, Edge& e, Selection& s, bool repeats) {
  if (e.degree < 8 * s.wanted + 16) return false;
  if (SUMS && weighted_place(g, e, 0) == NONE) return true;
  const i64 trials = SUMS ? (e.degree >> 5) + 2 * s.wanted : e.degree >> 2;
  const i64 total = CTPS ? g.ctps[e.begin + e.degree - 1] : e.degree;
  for (i64 tile = 0; tile < trials; tile += WARP) {
    if (total == 0) return true;
    const i64 trial = tile + lane_id();
    i64 place = NONE;
    if (trial < trials) {
      const i64 bits = draw(s.key, -1 - 2 * trial);
      const i64 point = SUMS ? weighted_place(g, e, bits) : below(bits, total);
      look_at(g, e, CTPS ? search(g.ctps + e.begin, e.degree, point) : point);
      const double height = unit(draw(s.key, -2 - 2 * trial)) * g.ceiling;
      if (!REJECTION || height < factor(g, e)) place = e.arc - e.begin;
    }
    if (accept(g, s, place, trial < trials, repeats)) return true;
  }
  return false;
}

// False if there is too little scratch.
INLINE bool select(const View& g, const Traversal& a, Edge& e, Selection& s) {
  if (a.bitmap_size >> s.word_bits == 0) return false;
  const bool repeats = a.repeats;
  bool done = !(REJECTION || SUMS || CTPS || SCAN);
  if (done) {
    select_uniform(g, s, repeats);
  } else if (REJECTION || SUMS) {
    done = select_by_rejection(g, e, s, repeats);
  } else if (CTPS) {
    done = select_rounds(g, s, g.ctps + e.begin, repeats);
    s.rebuilds += !done;
  }
  i64* scratch = a.scratch + warp_id() * a.scratch_size;
  while (!done && e.degree <= a.scratch_size) {
    gather_biases(g, e, reinterpret_cast<double*>(scratch));
    done = select_rebuilt(g, s, scratch, repeats);
  }
  release(g, s);
  return done;
}

INLINE void follow(const View& g, const Traversal& a, Edge& e, i64 entry, i64 taken) {
  const i64 first = a.slots[entry];
  for (i64 slot = first + lane_id(); slot < a.slots[entry + 1]; slot += WARP) {
    i64 vertex = NONE, arc = NONE;
    e.dst = NONE;
    e.trial = slot - first;
    if (e.trial < taken && a.arcs[slot] != NONE) {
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

// Fills `picks` with arcs, counted from the arc `zero`. Returns how many, or LEFT.
INLINE i64 pick_in_range(const View& g, const Traversal& a, Edge e, Selection& s, i64* picks,
                         i64 wanted, i64 zero) {
  const bool takes_all = size_of(g, e) < 0, is_cut = RANKED && !takes_all && is_ranked(g, e);
  if (is_cut) keep_last(g, e, wanted);
  i64 taken;
  if (takes_all || (a.repeats ? e.degree == 0 : is_cut || wanted >= e.degree)) {
    taken = take_all(g, e, picks);
    if (MOVED && takes_all) restore_order(g, e, picks, taken);
  } else {
    begin(s, e.key, e.degree, wanted, picks);
    if (!select(g, a, e, s)) return LEFT;
    taken = s.taken;
  }
  if (GROUPS || RANKED) {
    for (i64 i = lane_id(); i < taken; i += WARP) picks[i] += e.begin - zero;
    __syncwarp();
  }
  return taken;
}

INLINE i64 pick_in_groups(const View& g, const Traversal& a, Edge e, Selection& s, i64* picks) {
  const i64 key = e.key, zero = e.begin;
  i64 taken = 0;
  for (e.group = NONE; next_group(g, e, key);) {
    const i64 wanted = picks_among(a, size_of(g, e), e.degree);
    const i64 more = wanted > 0 ? pick_in_range(g, a, e, s, picks + taken, wanted, zero) : 0;
    if (more == LEFT) return LEFT;
    taken += more;
  }
  return taken;
}

INLINE void expand_row(const View& g, const Traversal& a, Selection& s, i64 item) {
  const i64 entry = entry_of(a, item), first = a.slots[entry], room = a.slots[entry + 1] - first;
  const Selection before = s;
  i64 taken = room;
  Edge e = load_row(g, a, item);
  if (room > 0 && !LAYERS) {
    i64* picks = a.arcs + first;
    taken = GROUPS ? pick_in_groups(g, a, e, s, picks)
                   : pick_in_range(g, a, e, s, picks, room, e.begin);
  }
  if (taken != LEFT) return follow(g, a, e, entry, taken);
  s = before;
  if (lane_id() == 0) a.dst[first] = LEFT;
}

// Which of this warp's next 32 items were left.
INLINE unsigned left_among(const Traversal& a, i64 first, i64 items) {
  const i64 index = first + lane_id() * warp_count();
  const i64* slots = index < items ? a.slots + entry_of(a, item_at(a, index)) : nullptr;
  const unsigned left = ballot(slots && slots[1] > slots[0] && a.dst[slots[0]] == LEFT);
  __syncwarp();
  return left;
}

KERNEL(expand, Traversal) {
  Selection s = prepare(a);
  const i64 items = items_to_expand(a), stride = warp_count() * (a.turn ? WARP : 1);
  for (i64 first = a.first_item + warp_id(); first < items; first += stride) {
    for (unsigned due = a.turn ? left_among(a, first, items) : 1; due; due &= due - 1) {
      expand_row(g, a, s, item_at(a, first + first_lane(due) * warp_count()));
    }
  }
  report(g, s);
}

}  // namespace csaw
