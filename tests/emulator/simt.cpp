// Runs a grid, one block at a time, with each thread as a fibre.
//
// A thread runs until it reaches a shuffle, a vote, a barrier or an atomic. Which block, warp and
// lane goes next is drawn from a seed, so a kernel that leans on any order gives different results
// under different seeds. A collective completes only when all the lanes that its mask names wait at
// the same place with the same mask; anything else ends the launch with an error.

#include "simt.h"

#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <numeric>
#include <random>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#include <sanitizer/common_interface_defs.h>
#endif

namespace simt {

Index thread_index, block_index, grid_size, block_size;

namespace {

constexpr int WARP = 32, MOST_THREADS = 256, STACK_BYTES = 128 * 1024;

enum State { READY, WAITING, FINISHED };

struct Fibre {
  ucontext_t context;
  jmp_buf jump;
  bool started = false;
  const void* stack = nullptr;
  size_t stack_size = 0;
  State state;
  Collective kind;
  int site, source_lane;
  unsigned mask;
  unsigned long long value, result;
};

Fibre scheduler, fibres[MOST_THREADS];
alignas(64) char stacks[MOST_THREADS][STACK_BYTES];
void (*kernel)(void**);
void** arguments;
std::minstd_rand order;
char error[256];

// A fibre begins by ucontext. After that, longjmp switches without a system call.
void switch_to(Fibre& from, Fibre& to) {
#ifdef __SANITIZE_ADDRESS__
  void* fake_stack;
  __sanitizer_start_switch_fiber(&fake_stack, to.stack, to.stack_size);
  to.started = true;
  swapcontext(&from.context, &to.context);
  __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
#else
  if (_setjmp(from.jump)) return;
  if (to.started) _longjmp(to.jump, 1);
  to.started = true;
  setcontext(&to.context);
#endif
}

void run_thread() {
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(nullptr, &scheduler.stack, &scheduler.stack_size);
#endif
  for (Fibre& self = fibres[thread_index.x];;) {
    kernel(arguments);
    self.state = FINISHED;
    switch_to(self, scheduler);
  }
}

void resume(int thread) {
  Fibre& fibre = fibres[thread];
  if (!fibre.started) {
    getcontext(&fibre.context);
    fibre.stack = fibre.context.uc_stack.ss_sp = stacks[thread];
    fibre.stack_size = fibre.context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&fibre.context, run_thread, 0);
  }
  thread_index.x = thread;
  scheduler.started = true;
  switch_to(scheduler, fibre);
}

bool fail(const char* what, int thread) {
  if (!error[0]) {
    snprintf(error, sizeof error, "%s (block %u, thread %d)", what, block_index.x, thread);
  }
  return false;
}

// Completes the warp-wide collective that `lane` waits at, if its partners have all arrived.
bool complete(int first, int lane) {
  Fibre* lanes = fibres + first;
  const Fibre& call = lanes[lane];
  if (!(call.mask >> lane & 1)) return fail("wrong mask: it leaves out its own lane", first + lane);
  unsigned votes = 0;
  for (int i = 0; i < WARP; ++i) {
    if (!(call.mask >> i & 1)) continue;
    if (lanes[i].state == FINISHED) return fail("wrong mask: it names an exited lane", first + i);
    if (lanes[i].state != WAITING || lanes[i].site != call.site) return false;
    if (lanes[i].mask != call.mask) return fail("wrong mask: lanes disagree on it", first + i);
    if (call.kind == SHUFFLE && !(call.mask >> lanes[i].source_lane & 1)) {
      return fail("wrong mask: a shuffle reads a lane outside it", first + i);
    }
    votes |= unsigned(lanes[i].value != 0) << i;
  }
  for (int i = 0; i < WARP; ++i) {
    if (!(call.mask >> i & 1)) continue;
    lanes[i].state = READY;
    lanes[i].result = call.kind == SHUFFLE ? lanes[lanes[i].source_lane].value : votes;
    if (call.kind != MATCH_ANY) continue;
    lanes[i].result = 0;
    for (int j = 0; j < WARP; ++j) {
      lanes[i].result |= unsigned((call.mask >> j & 1) && lanes[j].value == lanes[i].value) << j;
    }
  }
  return true;
}

// Runs a warp's ready lanes once each. False if it could do nothing.
bool advance_warp(int first) {
  bool advanced = false;
  const unsigned drawn = order(), stride = drawn >> 5 | 1;
  for (unsigned turn = 0; turn < WARP; ++turn) {
    const int thread = first + ((drawn + turn * stride) ^ (drawn >> 10)) % WARP;
    if (fibres[thread].state != READY) continue;
    resume(thread);
    advanced = true;
  }
  for (int lane = 0; lane < WARP; ++lane) {
    const Fibre& fibre = fibres[first + lane];
    if (fibre.state == WAITING && fibre.kind != SYNC_BLOCK) advanced |= complete(first, lane);
  }
  return advanced;
}

void run_block(int threads) {
  for (int thread = 0; thread < threads; ++thread) fibres[thread].state = READY;
  std::vector<int> stuck, running(threads / WARP);
  std::iota(running.begin(), running.end(), 0);
  while (!error[0]) {
    if (!running.empty()) {
      const auto warp = running.begin() + order() % running.size();
      if (advance_warp(*warp * WARP)) continue;
      stuck.push_back(*warp);
      running.erase(warp);
      continue;
    }
    const auto finished = [](const Fibre& fibre) { return fibre.state == FINISHED; };
    if (std::all_of(fibres, fibres + threads, finished)) return;
    for (int thread = 0; thread < threads; ++thread) {
      Fibre& fibre = fibres[thread];
      if (finished(fibre) || fibre.kind != SYNC_BLOCK || fibre.site != fibres[0].site) {
        fail("divergent barrier: threads wait at different places", thread);
      }
      fibre.state = READY;
    }
    running.swap(stuck);
  }
}

}  // namespace

unsigned long long meet(Collective kind, int site, unsigned mask, unsigned long long value,
                        int source_lane) {
  Fibre& self = fibres[thread_index.x];
  self.state = WAITING;
  self.kind = kind;
  self.site = site;
  self.mask = mask;
  self.value = value;
  self.source_lane = source_lane;
  switch_to(self, scheduler);
  return self.result;
}

void yield() { switch_to(fibres[thread_index.x], scheduler); }

// Returns what went wrong, or null.
extern "C" const char* simt_launch(void (*entry)(void**), void** args, int blocks, int threads,
                                   unsigned seed) {
  if (blocks < 1 || threads < 1 || threads > MOST_THREADS || threads % WARP) return "invalid grid";
  kernel = entry;
  arguments = args;
  grid_size.x = blocks;
  block_size.x = threads;
  order.seed(seed);
  error[0] = 0;
  std::vector<int> turns(blocks);
  std::iota(turns.begin(), turns.end(), 0);
  std::shuffle(turns.begin(), turns.end(), order);
  for (const int block : turns) {
    block_index.x = block;
    run_block(threads);
    if (!error[0]) continue;
    for (Fibre& fibre : fibres) fibre.started = false;  // they were abandoned in mid-kernel
#ifdef __SANITIZE_ADDRESS__
    ASAN_UNPOISON_MEMORY_REGION(stacks, sizeof stacks);
#endif
    return error;
  }
  return nullptr;
}

}  // namespace simt
