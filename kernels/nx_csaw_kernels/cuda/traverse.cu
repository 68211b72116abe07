// The stages of a hop around the expand kernel, which are one loop in cpu/traverse.py.
//
// Both scans take two launches. An item is a tile, an even share of the entries or offers: one
// kernel sums each tile, and in the next each tile adds up those before it and scans its own.
//
// Every pick offers its vertex to the visited table under a number that grows with its slot and
// exceeds all real ones. The lowest offer wins, and then gets the vertex's place in the queue.

#include "entries.cuh"

namespace csaw {

INLINE Row tile_of(const Traversal& a, i64 tile, i64 size) {
  const i64 each = (size + a.items - 1) / a.items, begin = least(tile * each, size);
  return {begin, least(each, size - begin)};
}

INLINE i64 sum_before(const Traversal& a, i64 tile) {
  i64 sum = 0;
  for (i64 i = lane_id(); i < tile; i += WARP) sum += a.sums[i];
  return warp_sum(sum);
}

KERNEL(restart, Traversal) {
  if (thread_id() > 0 || !goes_on(a, a.state) || frontier_size(a.state) > 0) return;
  const bool begun = next_start(g, a, false) != NONE;
  a.state[FRONTIER] = a.state[QUEUED] - begun;
  a.state[FRONTIER_END] = a.state[QUEUED];
  a.state[RUN_NUMBER] += begun;
}

// For all lanes: the warp sums the rows of each head among them. Returns the lane's own sum.
INLINE i64 sum_rows(const View& g, const Traversal& a, i64 entry, bool leads) {
  i64 own = 0;
  for (unsigned heads = ballot(leads); heads; heads &= heads - 1) {
    const i64 head = broadcast(entry, first_lane(heads));
    const i64 end = instance_begin(a, a.instance[head] + 1);
    i64 arcs = 0;
    for (i64 first = head; first < end; first += WARP) {
      const i64 row = first + lane_id();
      const i64 sum = arcs + warp_scan(row < end ? degree(g, a.vertex[row]) : 0);
      if (row < end) a.rows[row] = sum;
      arcs = broadcast(sum, WARP - 1);
    }
    if (lane_id() != first_lane(heads)) continue;
    own = arcs;
    atomicMax(a.state + WIDEST, most(arcs, end - head));
  }
  return own;
}

// For all lanes: the warp counts the arcs of positive bias of each entry that is `due`.
INLINE i64 count_positive(const View& g, const Traversal& a, i64 entry, bool due) {
  i64 own = 0;
  for (unsigned lanes = ballot(due); lanes; lanes &= lanes - 1) {
    Edge e = load_entry(g, a, broadcast(entry, first_lane(lanes)));
    find_row(g, e);
    i64 count = 0;
    for (i64 place = lane_id(); place < e.degree; place += WARP) {
      count += bias_at(g, e, place) > 0.0;
    }
    count = warp_sum(count);
    if (lane_id() == first_lane(lanes)) own = count;
  }
  return own;
}

INLINE i64 picks_of_groups(const View& g, const Traversal& a, Edge e) {
  const i64 arcs = degree(g, e.src), key = e.key;
  i64 count = 0;
  e.group = NONE;
  while (PARTITIONED ? ++e.group < a.groups : next_group(g, e, key)) {
    count += picks_among(a, size_of(g, e), PARTITIONED ? arcs : e.degree);
  }
  return least(count, a.repeats ? MOST_PICKS : arcs);
}

KERNEL(count_picks, Traversal) {
  if (!has_hop(a, a.state)) return;
  for (i64 tile = warp_id(); tile < a.items; tile += warp_count()) {
    const auto [begin, size] = tile_of(a, tile, frontier_size(a.state));
    i64 sum = 0;
    for (i64 first = 0; first < size; first += WARP) {
      const i64 entry = a.state[FRONTIER] + begin + first + lane_id();
      const bool inside = first + lane_id() < size;
      const bool picks = inside && (!LAYERS || is_head(a, entry));
      const i64 layer = LAYERS ? sum_rows(g, a, entry, picks) : 0;
      i64 count = 0;
      bool takes_all = false;
      if (picks && GROUPS) {
        count = picks_of_groups(g, a, load_entry(g, a, entry));
      } else if (picks) {
        const Edge e = load_entry(g, a, entry);
        const i64 asked = size_of(g, e);
        count = picks_among(a, asked, LAYERS ? layer : size_of_row(g, a, e, entry));
        takes_all = asked < 0;
        const double share = LAYERS ? neighbor_size(g, e) : 0.0;
        if (0.0 < share && share < 1.0) count = least(most(i64(share * layer + 0.5), 1), layer);
      }
      if (COUNTS_POSITIVE) {
        const i64 positive = count_positive(g, a, entry, takes_all);
        if (takes_all) count = positive;
      }
      if (inside) a.slots[entry + 1] = count;
      sum = least(sum + count, MOST_WANTED);
    }
    sum = least(warp_sum(sum), MOST_WANTED);
    if (lane_id() == 0) a.sums[tile] = sum;
  }
}

KERNEL(place_picks, Traversal) {
  if (!has_hop(a, a.state)) return;
  i64* slots = a.slots + a.state[FRONTIER];
  if (thread_id() == 0) slots[0] = a.state[PICKED];
  for (i64 tile = warp_id(); tile < a.items; tile += warp_count()) {
    const auto [begin, size] = tile_of(a, tile, frontier_size(a.state));
    i64 wanted = sum_before(a, tile);
    for (i64 first = 0; first < size; first += WARP) {
      const i64 i = first + lane_id();
      const i64 sum = wanted + warp_scan(i < size ? slots[begin + i + 1] : 0);
      if (i < size) slots[begin + i + 1] = a.state[PICKED] + sum;
      wanted = least(broadcast(sum, WARP - 1), MOST_WANTED);
    }
    if (tile + 1 == a.items && lane_id() == 0) a.state[WANTED] = least(wanted, MOST_WANTED);
  }
}

// Before the first hop, the offers are the starts.
struct Offer {
  i64 slot, parent, instance, vertex;
};

INLINE bool has_offers(const Traversal& a, const i64* state) {
  return state[HOPS_DONE] < 0 || (has_hop(a, state) && has_room(a, state));
}

INLINE i64 offer_count(const Traversal& a, const i64* state) {
  return state[HOPS_DONE] < 0 ? a.start_count : state[WANTED];
}

INLINE Offer offer_at(const Traversal& a, const i64* state, i64 i) {
  if (state[HOPS_DONE] < 0) return {i, NONE, search(a.bounds + 1, a.instances, i), a.starts[i]};
  const i64 slot = state[PICKED] + i, first = state[FRONTIER];
  const i64 parent = first + search(a.slots + first + 1, frontier_size(state), slot);
  const bool follows = !a.entering || a.entering[slot] == FOLLOW;
  return {slot, parent, a.instance[parent], follows ? a.dst[slot] : a.entering[slot]};
}

// Whether an offer gets an entry even if its vertex has one. The table then keeps the lowest offer.
INLINE bool enters_again(const Traversal& a, const Offer& o) {
  return a.revisit || (a.keeps_repeats && o.parent == NONE);
}

KERNEL(offer, Traversal) {
  if (!has_offers(a, a.state)) return;
  i64 holes = 0;
  for (i64 i = thread_id(); i < offer_count(a, a.state); i += thread_count()) {
    const Offer o = offer_at(a, a.state, i);
    if (o.vertex == NONE) {
      holes += a.dst[o.slot] == NONE;
    } else if (g.seen_numbers) {
      visit(g, seen_key(g, o.instance, o.vertex), a.state[QUEUED] + i);
    }
  }
  if (holes > 0) atomic_add(a.state + HOLES, holes);
}

// Marks the winners in `numbers`, and copies the state for `enqueue`, which will change it.
KERNEL(count_new, Traversal) {
  if (thread_id() < STATE_WORDS) a.state[STATE_WORDS + thread_id()] = a.state[thread_id()];
  if (!has_offers(a, a.state)) return;
  for (i64 tile = warp_id(); tile < a.items; tile += warp_count()) {
    const auto [begin, size] = tile_of(a, tile, offer_count(a, a.state));
    i64 sum = 0;
    for (i64 i = begin + lane_id(); i < begin + size; i += WARP) {
      const Offer o = offer_at(a, a.state, i);
      bool wins = o.vertex != NONE;
      if (wins && !enters_again(a, o)) {
        const i64 place = find_place(g, seen_key(g, o.instance, o.vertex));
        wins = g.seen_numbers[place] == a.state[QUEUED] + i;
      }
      a.numbers[o.slot] = wins;
      sum += wins;
    }
    sum = warp_sum(sum);
    if (lane_id() == 0) a.sums[tile] = sum;
  }
}

INLINE void write_pick(const Traversal& a, i64 entry, const Offer& o) {
  const bool follows = !a.entering || a.entering[o.slot] == FOLLOW;
  a.vertex[entry] = o.vertex;
  a.instance[entry] = o.instance;
  a.depth[entry] = a.depth[o.parent] + 1;
  if (a.prev) a.prev[entry] = follows ? a.vertex[o.parent] : NONE;
  if (a.start) a.start[entry] = a.start[o.parent];
  for (int i = 0; i < CARRIED; ++i) {
    a.carried[entry * CARRIED + i] = follows ? a.carried_out[o.slot * CARRIED + i] : not_a_number();
  }
}

KERNEL(enqueue, Traversal) {
  const i64* state = a.state + STATE_WORDS;
  if (!has_offers(a, state)) return;
  for (i64 tile = warp_id(); tile < a.items; tile += warp_count()) {
    const auto [begin, size] = tile_of(a, tile, offer_count(a, state));
    i64 queued = state[QUEUED] + sum_before(a, tile);
    for (i64 first = 0; first < size; first += WARP) {
      const i64 i = first + lane_id();
      const bool wins = i < size && a.numbers[state[PICKED] + begin + i];
      const unsigned winners = ballot(wins);
      const i64 entry = queued + count_below(winners, lane_id());
      queued += __popc(winners);
      if (!wins) continue;
      const Offer o = offer_at(a, state, begin + i);
      if (o.parent == NONE) {
        write_start(a, entry, o.instance, o.vertex);
      } else {
        write_pick(a, entry, o);
      }
      if (enters_again(a, o)) continue;
      g.seen_numbers[find_place(g, seen_key(g, o.instance, o.vertex))] = entry;
    }
    if (tile + 1 < a.items || lane_id() > 0) continue;
    a.state[FRONTIER] = state[FRONTIER_END];
    a.state[FRONTIER_END] = a.state[QUEUED] = queued;
    a.state[PICKED] = a.restarts ? 0 : state[PICKED] + state[WANTED];
    a.state[WANTED] = 0;
    a.state[HOPS_DONE] = state[HOPS_DONE] + 1;
  }
}

// Items are the picks of all hops.
KERNEL(number_picks, Traversal) {
  for (i64 slot = a.first_item + thread_id(); slot < a.items; slot += thread_count()) {
    if (a.dst[slot] == NONE) continue;
    const i64 instance = a.instance[search(a.slots + 1, a.state[FRONTIER], slot)];
    a.numbers[slot] = g.seen_numbers[find_place(g, seen_key(g, instance, a.dst[slot]))];
  }
}

KERNEL(refill_table, Traversal) {
  for (i64 entry = thread_id(); entry < a.state[QUEUED]; entry += thread_count()) {
    visit(g, seen_key(g, a.instance[entry], a.vertex[entry]), entry);
  }
}

}  // namespace csaw
