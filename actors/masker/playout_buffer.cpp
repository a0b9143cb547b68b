#include "actors/masker/playout_buffer.hpp"

#include <algorithm>

namespace vskyconf {

void PlayoutBuffer::push(CallTime turn, FramePtr frame) {
  if (frame->is_audio()) {
    audio_.insert(std::ranges::upper_bound(audio_, turn, {}, &Waiting::turn),
                  {turn, std::move(frame)});
    return;
  }
  // After a move to a slower path, the new stream starts before the old one ended.
  while (frame->key && !video_.empty() && video_.back().frame->stream != frame->stream &&
         video_.back().frame->captured >= frame->captured) {
    video_.pop_back();
  }
  for (auto earlier = video_.rbegin(); earlier != video_.rend() && earlier->turn > turn;
       ++earlier) {
    earlier->turn = turn;
  }
  video_.push_back({turn, std::move(frame)});
}

void PlayoutBuffer::pop_due(CallTime horizon, std::vector<FramePtr>& due) {
  for (std::vector<Waiting>* queue : {&audio_, &video_}) {
    auto next = queue->begin();
    for (; next != queue->end() && next->turn <= horizon; ++next) {
      due.push_back(std::move(next->frame));
    }
    queue->erase(queue->begin(), next);
  }
}

}  // namespace vskyconf
