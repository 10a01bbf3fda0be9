#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

namespace saekit {

// A view of contiguous values that someone else owns (C++17 has no std::span).
template <typename T>
class Span {
 public:
  using Value = std::remove_const_t<T>;

  Span() = default;
  Span(T* data, std::size_t size) : data_(data), size_(size) {}
  Span(std::vector<Value>& values) : Span(values.data(), values.size()) {}
  template <typename U = T, typename = std::enable_if_t<std::is_const_v<U>>>
  Span(const std::vector<Value>& values) : Span(values.data(), values.size()) {}
  template <typename U, typename = std::enable_if_t<std::is_same_v<const U, T>>>
  Span(Span<U> other) : Span(other.data(), other.size()) {}

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](std::size_t i) const { return data_[i]; }
  Span slice(std::size_t first, std::size_t count) const { return {data_ + first, count}; }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

using Values = Span<const double>;

// A column-major matrix that someone else owns.
struct MatrixView {
  const double* data = nullptr;
  std::size_t rows = 0;
  std::size_t cols = 0;

  Values column(std::size_t j) const { return {data + j * rows, rows}; }
  double operator()(std::size_t i, std::size_t j) const { return data[j * rows + i]; }
};

}  // namespace saekit
