// Selection from explicit pools of biases: a warp per pool. See cpu/pools.py.

#include "select.cuh"

namespace csaw {

KERNEL(select_pools, Pools) {
  Selection s = prepare(a);
  i64* scratch = a.scratch + warp_id() * a.scratch_size;
  const bool repeats = a.repeats;
  for (i64 item = a.first_item + warp_id(); item < a.items; item += warp_count()) {
    const i64 base = a.bounds[item], size = a.bounds[item + 1] - base;
    const i64 wanted = a.slots[item + 1] - a.slots[item];
    i64* picks = a.picks + a.slots[item];
    if (wanted == 0) continue;
    const i64 key = step_key(instance_stream(g, a.instance[item]), a.depth[item]);
    begin(s, draw(key, -1 - a.purpose), size, wanted, picks);
    if (wanted == size && !repeats) {
      for (i64 tile = 0; tile < size; tile += WARP) {
        const i64 i = tile + lane_id();
        s.taken += append(picks + s.taken, i < size && (!a.biases || a.biases[base + i] > 0.0), i);
      }
    } else if (!a.biases) {
      select_uniform(g, s, repeats);
    } else {
      double* biases = reinterpret_cast<double*>(scratch);
      do {
        for (i64 i = lane_id(); i < size; i += WARP) biases[i] = a.biases[base + i];
      } while (!select_rebuilt(g, s, scratch, repeats));
    }
    release(g, s);
    for (i64 i = lane_id(); i < wanted; i += WARP) picks[i] = i < s.taken ? base + picks[i] : NONE;
  }
  report(g, s);
}

}  // namespace csaw
