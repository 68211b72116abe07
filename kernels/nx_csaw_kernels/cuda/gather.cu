// The columns of a frame, as in cpu/gather.py. Threads take picks, so that their stores coalesce.

#include "select.cuh"

namespace csaw {

KERNEL(gather, Gather) {
  const i64 end = a.slots[a.items];
  for (i64 slot = a.slots[a.first_item] + thread_id(); slot < end; slot += thread_count()) {
    const i64 entry = search(a.slots + 1, a.items, slot), arc = a.arcs[slot];
    a.src_out[slot] = a.vertex[entry];
    a.dst_out[slot] = a.dst[slot];
    a.arcs_out[slot] = a.edges ? a.edges[arc] : arc;
    a.instance_out[slot] = a.first_instance + a.instance[entry];
    a.hop_out[slot] = a.depth[entry];
  }
}

}  // namespace csaw
