#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/numeric/kernels.h"
#include "core/numeric/span.h"

namespace saekit {

// A 64-bit key for an area's label, the same on every platform: the FNV-1a hash.
constexpr std::uint64_t label_key(std::string_view label) {
  std::uint64_t hash = 0xcbf29ce484222325ULL;
  for (const char byte : label) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3ULL;
  return hash;
}

// Random numbers by address: the same (seed, purpose, key, replicate) gives the same stream on any
// thread or machine, and different addresses give independent ones. Cheap to make.
class Stream {
 public:
  Stream(std::uint32_t seed, std::string_view purpose, std::uint64_t key, std::uint32_t replicate)
      : Stream(seed, label_key(purpose), key, replicate) {}
  // With the label_key() of the purpose.
  Stream(std::uint32_t seed, std::uint64_t purpose, std::uint64_t key, std::uint32_t replicate);

  std::uint32_t word() {
    if (used_ == kGroupWords) refill();
    return buffer_[used_++];
  }
  // In (0, 1), with 52 random bits.
  double uniform();
  // In full precision.
  double normal();
  // One of 0, ..., n - 1.
  std::size_t below(std::size_t n);

  // The bulk draws are many times faster, and take 32 bits a value: normals reach 6.3 SD.
  void fill_words(Span<std::uint32_t> out);
  void fill_uniform(Span<double> out);
  void fill_normal(Span<double> out);

 private:
  void refill();

  std::array<std::uint32_t, 4> key_;
  std::array<std::uint32_t, 2> address_;
  std::uint64_t next_group_ = 0;
  std::array<std::uint32_t, kGroupWords> buffer_{};
  std::size_t used_ = kGroupWords;
};

}  // namespace saekit
