#pragma once

namespace vskyconf::webrtc {

/// Has libsrtp do AES-128-GCM through OpenSSL. Debian's does it through NSS, which sets up the key
/// and allocates anew for each packet. Call once, after `srtp_init`. libsrtp first checks the
/// replacement against its own test vectors; if that fails, this is false and nothing changes.
bool use_openssl_for_gcm();

}  // namespace vskyconf::webrtc
