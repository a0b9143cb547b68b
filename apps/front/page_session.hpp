#pragma once

#include "apps/front/context.hpp"

namespace vskyconf {

/// The node's end of one page's WebSocket. With `invites`, the page is given an invitation to
/// share.
std::shared_ptr<http::SocketListener> make_page_session(FrontContext& front, bool invites);

}  // namespace vskyconf
