#include "media/webrtc/dtls.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <strings.h>

#include <array>

#include "media/support/certificate.hpp"
#include "media/support/owned.hpp"

namespace vskyconf::webrtc {
namespace {

constexpr long handshake_mtu = 1200;
/// OpenSSL would first wait a second, which is a long time to look at an empty tile.
constexpr Duration first_retransmission = 200ms;
constexpr Duration longest_retransmission = 2s;
/// Longer than any run.
constexpr std::chrono::days certificate_life{3650};

std::string openssl_cause() {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return reason != nullptr ? reason : "no cause was given";
}

/// `hash` is SDP's name for it, such as `sha-256`. Empty if it is not known.
std::string fingerprint_of(const X509* certificate, const std::string& hash) {
  std::string openssl_name = hash;
  std::erase(openssl_name, '-');
  const EVP_MD* digest =
      hash.starts_with("md") ? nullptr : EVP_get_digestbyname(openssl_name.c_str());
  std::array<std::uint8_t, EVP_MAX_MD_SIZE> bytes{};
  unsigned size = 0;
  if (certificate == nullptr || digest == nullptr ||
      X509_digest(certificate, digest, bytes.data(), &size) != 1) {
    return {};
  }
  std::string text = hash;
  for (unsigned i = 0; i < size; ++i) {
    text += fmt::format("{}{:02X}", i == 0 ? ' ' : ':', bytes[i]);
  }
  return text;
}

/// Hands each write to a `Dtls::Send`, so that datagrams keep their bounds.
const BIO_METHOD* datagram_writer() {
  static const Owned<BIO_METHOD, BIO_meth_free> method = [] {
    BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "datagrams");
    BIO_meth_set_write(made, [](BIO* bio, const char* data, int size) {
      const auto& send = *static_cast<Dtls::Send*>(BIO_get_data(bio));
      send(rtp::bytes_of({data, static_cast<std::size_t>(size)}));
      return size;
    });
    BIO_meth_set_ctrl(
        made, [](BIO*, int command, long, void*) { return command == BIO_CTRL_FLUSH ? 1L : 0L; });
    return Owned<BIO_METHOD, BIO_meth_free>{made};
  }();
  return method.get();
}

/// Whether a datagram is whole DTLS 1.2 records. OpenSSL 3.0.19 ends a connection on an encrypted
/// one that cannot hold AES-GCM's nonce and tag, and looks for more inside one with a bad header.
bool is_well_formed(rtp::View datagram) {
  constexpr std::size_t header_bytes = 13;
  constexpr std::size_t nonce_and_tag_bytes = 24;
  while (datagram.size() >= header_bytes) {
    const bool encrypted = rtp::number_at(datagram, 3, 2) > 0;
    const std::size_t length = rtp::number_at(datagram, 11, 2);
    if (rtp::number_at(datagram, 1, 2) != DTLS1_2_VERSION ||
        header_bytes + length > datagram.size() || (encrypted && length < nonce_and_tag_bytes)) {
      return false;
    }
    datagram = datagram.subspan(header_bytes + length);
  }
  return datagram.empty();
}

unsigned next_retransmission(SSL* /*ssl*/, unsigned last_micros) {
  return std::clamp(2 * Duration{last_micros}, first_retransmission, longest_retransmission)
      .count();
}

}  // namespace

Result<Certificate> Certificate::generate() {
  const auto made = make_certificate({"WebRTC", certificate_life});
  if (!made) {
    return made.error();
  }
  const auto key = read_private_key(made->private_key);
  const auto signed_key = read_certificate(made->certificate);
  Certificate result;
  result.context_ = {SSL_CTX_new(DTLS_method()), SSL_CTX_free};
  SSL_CTX* context = result.context_.get();
  if (!signed_key || context == nullptr ||
      SSL_CTX_use_certificate(context, signed_key.get()) != 1 ||
      SSL_CTX_use_PrivateKey(context, key.get()) != 1 ||
      // RFC 8827 requires it of every peer. With CBC, a forged record would be fatal.
      SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM") != 1 ||
      SSL_CTX_set_tlsext_use_srtp(context, "SRTP_AEAD_AES_128_GCM:SRTP_AES128_CM_SHA1_80") != 0) {
    return Error{"cannot make a DTLS certificate: " + openssl_cause()};
  }
  SSL_CTX_set_min_proto_version(context, DTLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_QUERY_MTU | SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  // Certificates are self-signed. What counts is the fingerprint, checked after the handshake.
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT,
                     [](int, X509_STORE_CTX*) { return 1; });
  result.fingerprint_ = fingerprint_of(signed_key.get(), "sha-256");
  return result;
}

void Dtls::Free::operator()(ssl_st* ssl) const {
  SSL_free(ssl);
}

Dtls::Dtls(const Certificate& certificate, bool client, std::string fingerprint, Send send)
    : fingerprint_{std::move(fingerprint)},
      send_{std::move(send)},
      ssl_{SSL_new(certificate.context_.get())} {
  BIO* output = BIO_new(datagram_writer());
  BIO_set_data(output, &send_);
  BIO_set_init(output, 1);
  SSL_set_bio(ssl_.get(), BIO_new(BIO_s_mem()), output);
  SSL_set_mtu(ssl_.get(), handshake_mtu);
  DTLS_set_timer_cb(ssl_.get(), next_retransmission);
  (client ? SSL_set_connect_state : SSL_set_accept_state)(ssl_.get());
}

Result<std::optional<SrtpKeys>> Dtls::receive(rtp::View datagram) {
  SSL* ssl = ssl_.get();
  const bool was_finished = SSL_is_init_finished(ssl) != 0;
  if (was_finished && !is_well_formed(datagram)) {
    return std::optional<SrtpKeys>{};
  }
  ERR_clear_error();
  BIO_write(SSL_get_rbio(ssl), datagram.data(), static_cast<int>(datagram.size()));
  // Reading drives the handshake and brings alerts. There is no data channel to use the rest.
  std::array<std::uint8_t, 2048> unused;
  const int status = SSL_get_error(ssl, SSL_read(ssl, unused.data(), unused.size()));
  static_cast<void>(BIO_reset(SSL_get_rbio(ssl)));
  if (status == SSL_ERROR_ZERO_RETURN) {
    return Error{"the other end closed the connection"};
  }
  if (status != SSL_ERROR_NONE && status != SSL_ERROR_WANT_READ) {
    return Error{"DTLS failed: " + openssl_cause()};
  }
  if (was_finished || SSL_is_init_finished(ssl) == 0) {
    return std::optional<SrtpKeys>{};
  }
  return export_keys();
}

Result<std::optional<SrtpKeys>> Dtls::export_keys() const {
  SSL* ssl = ssl_.get();
  const std::string shown = fingerprint_of(SSL_get0_peer_certificate(ssl),
                                           fingerprint_.substr(0, fingerprint_.find(' ')));
  if (shown.empty() || strcasecmp(shown.c_str(), fingerprint_.c_str()) != 0) {
    return Error{"the DTLS certificate does not match the fingerprint in the SDP"};
  }
  const SRTP_PROTECTION_PROFILE* profile = SSL_get_selected_srtp_profile(ssl);
  const bool gcm = profile != nullptr && profile->id == SRTP_AEAD_AES_128_GCM;
  constexpr std::ptrdiff_t key_bytes = 16;
  const std::ptrdiff_t salt_bytes = gcm ? 12 : 14;
  constexpr std::string_view label = "EXTRACTOR-dtls_srtp";
  Bytes material(2 * (key_bytes + salt_bytes));
  if (profile == nullptr ||
      SSL_export_keying_material(ssl, material.data(), material.size(), label.data(), label.size(),
                                 nullptr, 0, 0) != 1) {
    return Error{"the two ends have no SRTP cipher in common"};
  }
  // The material is the client's key, the server's key, the client's salt and the server's salt.
  const auto master = [&](bool server) {
    const auto key = material.begin() + (server ? key_bytes : 0);
    const auto salt = material.begin() + 2 * key_bytes + (server ? salt_bytes : 0);
    Bytes joined(key, key + key_bytes);
    joined.insert(joined.end(), salt, salt + salt_bytes);
    return joined;
  };
  const bool server = SSL_is_server(ssl) != 0;
  return std::optional{SrtpKeys{gcm ? Cipher::aes_128_gcm : Cipher::aes_128_cm_sha1_80,
                                master(server), master(!server)}};
}

void Dtls::advance() {
  if (SSL_in_before(ssl_.get()) != 0 && SSL_is_server(ssl_.get()) == 0) {
    SSL_do_handshake(ssl_.get());
  }
  DTLSv1_handle_timeout(ssl_.get());
}

void Dtls::close() {
  if (SSL_is_init_finished(ssl_.get()) != 0) {
    SSL_shutdown(ssl_.get());
  }
}

}  // namespace vskyconf::webrtc
