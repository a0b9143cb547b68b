#pragma once

#include <string>

#include "messages/units.hpp"

namespace vskyconf {

/// Shows on standard error how far a long run has come. A short one shows nothing.
class Progress {
 public:
  Progress(std::string label, Duration total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void reach(Duration done);

 private:
  std::string label_;
  Duration total_;
  /// A terminal gets one line that is rewritten; a log gets a new line now and then.
  bool terminal_;
  Instant started_;
  Instant next_;
};

}  // namespace vskyconf
