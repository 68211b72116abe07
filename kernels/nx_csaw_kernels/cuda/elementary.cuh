// exp, log and power from IEEE arithmetic alone, operation for operation as in cpu/elementary.py.

#include "warp.cuh"

namespace csaw {

constexpr double LN2_HIGH = 0.6931471803691238;
constexpr double LN2_LOW = 1.9082149292705877e-10;
constexpr double LARGEST = 1.7976931348623157e308;

INLINE double infinity() { return __longlong_as_double(0x7ff0000000000000ll); }
INLINE double not_a_number() { return __longlong_as_double(0x7ff8000000000000ll); }

INLINE double minimum(double x, double y) { return x < y || x != x ? x : y; }
INLINE double maximum(double x, double y) { return x > y || x != x ? x : y; }
INLINE double absolute(double x) { return ::fabs(x); }
INLINE double floor(double x) { return ::floor(x); }
INLINE double sqrt(double x) { return ::sqrt(x); }

INLINE double power_of_two(i64 exponent) { return __longlong_as_double((exponent + 1023) << 52); }

INLINE double exp(double x) {
  if (x != x || x > 710.0) return x + infinity();
  if (x < -746.0) return 0.0;
  const double twos = floor(x * 1.4426950408889634 + 0.5);
  const double rest = (x - twos * LN2_HIGH) - twos * LN2_LOW;
  double series = 1.0;
#pragma unroll
  for (int term = 14; term > 0; --term) series = 1.0 + series * (rest * (1.0 / term));
  const i64 half = i64(twos) >> 1;
  return series * power_of_two(half) * power_of_two(i64(twos) - half);
}

INLINE double log(double x) {
  if (x == 0.0) return -infinity();
  if (!(x > 0.0)) return not_a_number();
  if (x == infinity()) return x;
  const bool subnormal = x < 2.2250738585072014e-308;
  const i64 bits = __double_as_longlong(subnormal ? x * 0x1p54 : x);
  i64 twos = (bits >> 52) - (subnormal ? 1077 : 1023);
  double mantissa = __longlong_as_double((bits & ((1ll << 52) - 1)) | (1023ll << 52));
  if (mantissa > 1.4142135623730951) {
    mantissa *= 0.5;
    twos += 1;
  }
  const double ratio = (mantissa - 1.0) / (mantissa + 1.0);
  double series = 0.0;
#pragma unroll
  for (int term = 23; term > 1; term -= 2) series = (series + 1.0 / term) * (ratio * ratio);
  return twos * LN2_HIGH + (2.0 * ratio + (2.0 * ratio * series + twos * LN2_LOW));
}

INLINE double power(double x, double y) {
  if (y != floor(y) || absolute(y) > 1024.0) {
    if (x < 0.0 && y == floor(y)) {
      return (floor(y * 0.5) == y * 0.5 ? 1.0 : -1.0) * exp(y * log(-x));
    }
    return exp(y * log(x));
  }
  double result = 1.0;
  for (int left = int(absolute(y)); left > 0; left >>= 1) {
    if (left & 1) result *= x;
    x *= x;
  }
  return y < 0.0 ? 1.0 / result : result;
}

}  // namespace csaw
