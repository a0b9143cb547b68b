#pragma once

// Private to loop.cpp, the one source file that compiles Asio and Beast.

#include <utility>
// Boost 1.74 needs <utility> first.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core.hpp>
#include <functional>
#include <memory>
#include <optional>

#include "messages/units.hpp"

namespace vskyconf::http {

namespace asio = boost::asio;
namespace beast = boost::beast;
using Tcp = asio::ip::tcp;
using ErrorCode = beast::error_code;

/// A TCP connection, with or without TLS, and its time limit. It takes plain callbacks, so that
/// the TLS code is compiled once and not for each of Beast's operations.
class Transport : public std::enable_shared_from_this<Transport> {
 public:
  using Done = std::function<void(ErrorCode)>;
  using Moved = std::function<void(ErrorCode, std::size_t)>;

  /// `tls` may be null.
  Transport(Tcp::socket socket, asio::ssl::context* tls)
      : socket_{std::move(socket)}, timer_{socket_.get_executor()} {
    if (tls != nullptr) {
      tls_.emplace(socket_, *tls);
    }
  }

  Tcp::socket& socket() { return socket_; }
  SSL* tls_handle() { return tls_->native_handle(); }

  void handshake(asio::ssl::stream_base::handshake_type side, Done done) {
    ErrorCode ignored;
    socket_.set_option(Tcp::no_delay{true}, ignored);
    if (!tls_) {
      return done({});
    }
    tls_->async_handshake(side, [self = shared_from_this(), done](ErrorCode e) { done(e); });
  }

  void read(asio::mutable_buffer into, Moved done) {
    tls_ ? tls_->async_read_some(into, done) : socket_.async_read_some(into, done);
  }

  void write(const std::vector<asio::const_buffer>& from, Moved done) {
    tls_ ? tls_->async_write_some(from, done) : socket_.async_write_some(from, done);
  }

  /// Closes the connection after this time, unless called again.
  void allow(Duration time) {
    timer_.expires_after(time);
    timer_.async_wait([weak = weak_from_this()](ErrorCode cancelled) {
      if (const auto self = weak.lock(); self && !cancelled) {
        self->expired_ = true;
        self->close();
      }
    });
  }

  void lift_limit() { timer_.cancel(); }

  std::string explain(ErrorCode error) const { return expired_ ? "timed out" : error.message(); }

  /// Closes gently. Unread input would reset the connection, and lose the peer our last words.
  void finish(Done done) {
    constexpr Duration linger = 1s;
    ErrorCode ignored;
    socket_.shutdown(Tcp::socket::shutdown_send, ignored);
    allow(linger);
    discard(std::make_shared<std::array<char, 4096>>(), std::move(done));
  }

  void close() {
    ErrorCode ignored;
    socket_.close(ignored);
  }

 private:
  void discard(std::shared_ptr<std::array<char, 4096>> bin, Done done) {
    const Moved next = [self = shared_from_this(), bin, done](ErrorCode end, std::size_t) {
      if (!end) {
        return self->discard(bin, done);
      }
      self->close();
      done({});
    };
    socket_.async_read_some(asio::mutable_buffer{bin->data(), bin->size()}, next);
  }

  Tcp::socket socket_;
  std::optional<asio::ssl::stream<Tcp::socket&>> tls_;
  asio::steady_timer timer_;
  bool expired_ = false;
};

/// A transport in the shape that Beast asks of a stream.
struct Stream {
  using executor_type = Tcp::socket::executor_type;

  executor_type get_executor() const { return transport->socket().get_executor(); }

  void async_read_some(const auto& buffers, auto handler) {
    asio::mutable_buffer first;
    for (const asio::mutable_buffer buffer : beast::buffers_range_ref(buffers)) {
      first = first.size() == 0 ? buffer : first;
    }
    transport->read(first, copyable(std::move(handler)));
  }

  void async_write_some(const auto& buffers, auto handler) {
    const std::vector<asio::const_buffer> parts(asio::buffer_sequence_begin(buffers),
                                                asio::buffer_sequence_end(buffers));
    transport->write(parts, copyable(std::move(handler)));
  }

  /// Beast's handlers can only be moved, and `std::function` copies.
  template <class Handler>
  auto copyable(Handler handler) const {
    return [alive = transport, shared = std::make_shared<Handler>(std::move(handler))](
               auto... results) { (*shared)(results...); };
  }

  std::shared_ptr<Transport> transport;
};

inline void beast_close_socket(Stream& stream) {
  stream.transport->close();
}

template <class Handler>
void async_teardown(beast::role_type /*role*/, Stream& stream, Handler&& handler) {
  stream.transport->finish(stream.copyable(std::forward<Handler>(handler)));
}

}  // namespace vskyconf::http
