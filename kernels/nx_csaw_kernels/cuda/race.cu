// One level of a race down a tree of sums, operation for operation as in cpu/race.py. A thread
// takes a parent.

#include "draws.cuh"

namespace csaw {

INLINE double minus_log(double x) {
  const i64 bits = __double_as_longlong(x);
  double mantissa = __longlong_as_double((bits & ((1ll << 52) - 1)) | (1022ll << 52));
  const bool small = mantissa < 0.7071067811865476;
  if (small) mantissa += mantissa;
  const double ratio = (1.0 - mantissa) / (1.0 + mantissa), square = ratio * ratio;
  double series = square * (2.0 / 21);
#pragma unroll
  for (int term = 19; term > 1; term -= 2) series = (series + 2.0 / term) * square;
  return (series + 2.0) * ratio + double(1022 - (bits >> 52) + small) * 0.6931471805599453;
}

KERNEL(race_children, Race) {
  for (i64 item = a.first_item + thread_id(); item < a.items; item += thread_count()) {
    const i64 place = a.firsts[item];
    const double* rates = a.rates + (a.whole_level ? place : CHILDREN * item);
    double times[CHILDREN], winner = 0.0;
#pragma unroll
    for (int child = 0; child < CHILDREN; ++child) {
      const u64 bits = draw(a.key, a.first_place + place + child);
      times[child] = minus_log(double(bits >> 11 | 1) * 0x1p-53) / ::fabs(rates[child]);
      if (child == 0 || times[child] < winner) winner = times[child];
    }
#pragma unroll
    for (int child = 0; child < CHILDREN; ++child) {
      a.times[CHILDREN * item + child] = times[child] - winner + a.arrivals[item];
    }
  }
}

}  // namespace csaw
