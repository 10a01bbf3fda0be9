#pragma once

#include <stdexcept>

namespace saekit {

// The data admit no fit. The message is for the user. In a bootstrap it fails one replicate,
// whereas any other exception ends the run.
class FitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace saekit
