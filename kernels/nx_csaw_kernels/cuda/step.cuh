// One pick from a vertex's row, as in cpu/step.py.
//
// Each lane makes its own walker's constant-time picks. The lanes that need a scan are then served
// one after another by the whole warp, which evaluates the biases three times rather than keep
// them: with no scratch memory, nothing limits the number of warps.

#include "program.cuh"
#include "select.cuh"

namespace csaw {

constexpr double SETTLED = -1.0;
constexpr double REFUSED = 1e308;
// The walkers of a warp. If every step is a scan, a warp serves one pool.
[[maybe_unused]] constexpr int WALKERS = SCAN ? 1 : WARP;

INLINE void find_row(const View& g, Edge& e) {
  const Row row = locate(g.offsets, g.shifts, e.src);
  e.begin = row.begin;
  e.degree = row.size;
}

INLINE void enter_row(const View& g, Edge& e) {
  find_row(g, e);
  e.key = step_key(e.stream, e.hop);
}

INLINE void look_at(const View& g, Edge& e, i64 place) {
  e.arc = e.begin + place;
  e.dst = g.targets[e.arc];
}

INLINE double bias_at(const View& g, Edge& e, i64 place) {
  if (place >= e.degree) return 0.0;
  look_at(g, e, place);
  return checked_arc_bias(g, e, edge_bias(g, e));
}

INLINE void gather_biases(const View& g, Edge& e, double* biases) {
  for (i64 place = lane_id(); place < e.degree; place += WARP) biases[place] = bias_at(g, e, place);
}

// One lane's edge, in all of them.
INLINE Edge share(const Edge& own, int lane) {
  Edge e{};
  e.key = broadcast(own.key, lane);
  e.instance = broadcast(own.instance, lane);
  e.hop = broadcast(own.hop, lane);
  e.src = broadcast(own.src, lane);
  e.prev = broadcast(own.prev, lane);
  e.start = broadcast(own.start, lane);
  e.begin = broadcast(own.begin, lane);
  e.degree = broadcast(own.degree, lane);
  if (READS_PATH) e.path = broadcast(own.path, lane);
  if (CARRIED > 0) e.carried = broadcast(own.carried, lane);
  return e;
}

// The place of the pick in the row, or NONE.
INLINE i64 settle_by_scan(const View& g, Edge e) {
  double greatest = 0.0;
  for (i64 place = lane_id(); place < e.degree; place += WARP) {
    greatest = maximum(greatest, bias_at(g, e, place));
  }
  greatest = warp_max(greatest);
  const double scale = scale_of(e.degree);
  i64 total = 0;
  for (i64 place = lane_id(); place < e.degree; place += WARP) {
    total += scaled(bias_at(g, e, place), greatest, scale);
  }
  total = warp_sum(total);
  i64 point = below(draw(e.key, -1), total);
  for (i64 tile = 0; tile < e.degree && total > 0; tile += WARP) {
    const i64 sum = warp_scan(scaled(bias_at(g, e, tile + lane_id()), greatest, scale));
    if (const unsigned past = ballot(sum > point)) return tile + first_lane(past);
    point -= broadcast(sum, WARP - 1);
  }
  return NONE;
}

INLINE void settle_return(const View& g, Edge& e, i64 bits) {
  double mass = g.returns ? unit(bits) * g.returns[2 * e.src + 1] : 0.0;
  for (i64 place = lower_bound(g.targets + e.begin, e.degree, e.prev); place < e.degree; ++place) {
    look_at(g, e, place);
    if (e.dst != e.prev) break;
    mass -= static_bias(g, e);
    if (mass < 0.0) {
      e.height = SETTLED;
      return;
    }
  }
  look_at(g, e, 0);
  e.height = REFUSED;
}

INLINE bool needs_scan(const Edge& e) {
  return SCAN || (REJECTION && e.trial >= least(8 + (e.degree >> 2), MAX_TRIALS));
}

// This also does the work of the CPU's `aim`, since nothing is prefetched here.
INLINE void propose(const View& g, Edge& e) {
  e.bits = draw(e.key, 2 * e.trial);
  if (!CTPS) {
    e.arc = e.begin + below(e.bits, e.degree);
    e.bits = i64(u64(e.bits) * u64(e.degree));
  }
  if (REJECTION) {
    const double portion = g.returns ? g.returns[2 * e.src] : 1.0 / e.degree;
    const i64 level = ALIAS || CTPS ? draw(e.key, 2 * e.trial + 1) : e.bits;
    e.height = unit(level) * (g.ceiling + g.surplus * portion);
    ++e.trial;
  }
}

INLINE void read(const View& g, Edge& e) {
  if (REJECTION && e.height >= g.ceiling) {
    settle_return(g, e, draw(e.key, -1 - e.trial));
  } else if (CTPS) {
    const i64* ctps = g.ctps + e.begin;
    const i64 total = ctps[e.degree - 1];
    look_at(g, e, search(ctps, e.degree, below(e.bits, total)));
    if (total == 0) e.dst = NONE;
  } else if (ALIAS) {
    const int* entry = g.alias + 3 * e.arc;
    const bool aliased = u64(e.bits) >> 32 >= unsigned(entry[0]);
    e.dst = entry[1 + aliased];
    if (aliased && g.alias_arcs) e.arc = e.begin + g.alias_arcs[e.arc];
  } else {
    e.dst = g.targets[e.arc];
  }
}

INLINE bool needs_no_test(const View& g, const Edge& e) {
  return e.height < (e.dst == e.prev ? g.return_floor : g.floor) || e.dst == NONE;
}

INLINE bool passes_test(const View& g, const Edge& e) { return e.height < factor(g, e); }

// For all lanes together. Sets `e.dst` in the active ones, to NONE at a dead end.
INLINE void pick_arc(const View& g, Edge& e, bool active) {
  e.dst = NONE;
  e.trial = 0;
  bool unsettled = active && e.degree > 0;
  while (unsettled && !needs_scan(e)) {
    propose(g, e);
    read(g, e);
    unsettled = REJECTION && !needs_no_test(g, e) && !passes_test(g, e);
  }
  if (!SCAN && !REJECTION) return;
  if (REJECTION && unsettled) {
    atomic_add(g.counters + SCANS, 1);
    ++e.trial;
  }
  __syncwarp();  // other lanes are about to read this one's path and carried attributes
  for (unsigned waiting = ballot(unsettled); waiting; waiting &= waiting - 1) {
    const i64 place = settle_by_scan(g, share(e, first_lane(waiting)));
    if (lane_id() != first_lane(waiting)) continue;
    e.dst = NONE;
    if (place != NONE) look_at(g, e, place);
  }
  __syncwarp();
}

}  // namespace csaw
