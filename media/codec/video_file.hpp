#pragma once

#include <functional>
#include <string>

#include "media/codec/picture.hpp"
#include "messages/result.hpp"

namespace vskyconf {

/// Decodes the video of a local file in any format that ffmpeg knows, and hands over each picture,
/// scaled to `width`, until `take` returns false. A file with no picture is an error.
Result<> read_video_file(const std::string& path, int width,
                         const std::function<bool(const Picture&)>& take);

}  // namespace vskyconf
