#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Correlations need only a rough copy of the replicates' errors. Each is rounded to one of 15
// steps, which adds 1% to its variance, and 13 fill the whole part of a double. Saved results hold
// these words, so the layout is part of their format.
constexpr std::size_t kErrorsInWord = 13;
constexpr std::size_t kMostErrorWords = 10;

std::size_t error_words(std::size_t replicates);

// Appends error_words() words, for the first replicates. An error that is not finite counts as 0.
void pack_errors(Values estimates, Values truths, std::vector<double>& words);

// The step, from -7 to 7, at a place in a word.
int unpack_error(double word, std::size_t place);

}  // namespace saekit
