// The emulator's scheduler, as a compiled kernel sees it.
#pragma once

namespace simt {

enum Collective { SHUFFLE, BALLOT, MATCH_ANY, SYNC_WARP, SYNC_BLOCK };

struct Index {
  unsigned x;
};

extern Index thread_index, block_index, grid_size, block_size;

// Waits until every lane of `mask` makes the same call, at the same `site` of the source.
unsigned long long meet(Collective kind, int site, unsigned mask, unsigned long long value,
                        int source_lane = 0);

// Lets other threads run first.
void yield();

}  // namespace simt
