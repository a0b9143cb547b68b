#include "media/webrtc/srtp_gcm.hpp"

#include <openssl/evp.h>
#include <srtp2/cipher.h>

#include <array>
#include <cstdint>

#include "media/support/owned.hpp"

namespace vskyconf::webrtc {
namespace {

struct GcmState {
  srtp_cipher_t handle{};
  Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> context{EVP_CIPHER_CTX_new()};
  unsigned tag_bytes = 0;
};

extern const srtp_cipher_type_t openssl_gcm;

GcmState& gcm_in(void* state) {
  return *static_cast<GcmState*>(state);
}

srtp_err_status_t status_of(bool done) {
  return done ? srtp_err_status_ok : srtp_err_status_cipher_fail;
}

srtp_err_status_t gcm_alloc(srtp_cipher_t** made, int key_bytes, int tag_bytes) {
  auto gcm = std::make_unique<GcmState>();
  if (!gcm->context || key_bytes != SRTP_AES_GCM_128_KEY_LEN_WSALT) {
    return srtp_err_status_alloc_fail;
  }
  gcm->handle = {&openssl_gcm, gcm.get(), key_bytes, SRTP_AES_GCM_128};
  gcm->tag_bytes = tag_bytes;
  *made = &gcm.release()->handle;
  return srtp_err_status_ok;
}

srtp_err_status_t gcm_free(srtp_cipher_t* cipher) {
  delete &gcm_in(cipher->state);
  return srtp_err_status_ok;
}

srtp_err_status_t gcm_set_key(void* state, const std::uint8_t* key) {
  EVP_CIPHER_CTX* context = gcm_in(state).context.get();
  return status_of(EVP_CipherInit_ex(context, EVP_aes_128_gcm(), nullptr, key, nullptr, 1) == 1);
}

srtp_err_status_t gcm_set_nonce(void* state, std::uint8_t* nonce, srtp_cipher_direction_t way) {
  EVP_CIPHER_CTX* context = gcm_in(state).context.get();
  const int encrypting = way == srtp_direction_encrypt ? 1 : 0;
  return status_of(EVP_CipherInit_ex(context, nullptr, nullptr, nullptr, nonce, encrypting) == 1);
}

/// With nowhere to write, the bytes are only authenticated.
bool gcm_update(const GcmState& gcm, std::uint8_t* out, const std::uint8_t* in, unsigned size) {
  int written = 0;
  return size == 0 || EVP_CipherUpdate(gcm.context.get(), out, &written, in, size) == 1;
}

bool gcm_finish(const GcmState& gcm) {
  std::uint8_t nothing = 0;
  int written = 0;
  return EVP_CipherFinal_ex(gcm.context.get(), &nothing, &written) == 1;
}

bool gcm_exchange_tag(const GcmState& gcm, int request, std::uint8_t* tag) {
  return EVP_CIPHER_CTX_ctrl(gcm.context.get(), request, gcm.tag_bytes, tag) == 1;
}

srtp_err_status_t gcm_authenticate(void* state, const std::uint8_t* bytes, std::uint32_t size) {
  return status_of(gcm_update(gcm_in(state), nullptr, bytes, size));
}

srtp_err_status_t gcm_encrypt(void* state, std::uint8_t* bytes, unsigned* size) {
  return status_of(gcm_update(gcm_in(state), bytes, bytes, *size));
}

srtp_err_status_t gcm_write_tag(void* state, std::uint8_t* tag, std::uint32_t* size) {
  const GcmState& gcm = gcm_in(state);
  *size = gcm.tag_bytes;
  return status_of(gcm_finish(gcm) && gcm_exchange_tag(gcm, EVP_CTRL_AEAD_GET_TAG, tag));
}

/// The bytes end in their tag.
srtp_err_status_t gcm_decrypt(void* state, std::uint8_t* bytes, unsigned* size) {
  const GcmState& gcm = gcm_in(state);
  if (*size < gcm.tag_bytes) {
    return srtp_err_status_auth_fail;
  }
  *size -= gcm.tag_bytes;
  const bool authentic = gcm_exchange_tag(gcm, EVP_CTRL_AEAD_SET_TAG, bytes + *size) &&
                         gcm_update(gcm, bytes, bytes, *size) && gcm_finish(gcm);
  return authentic ? srtp_err_status_ok : srtp_err_status_auth_fail;
}

// libsrtp wants a cipher to bring a test of its own. This is case 2 of the GCM specification, in
// which key, nonce and text are all zeros.
std::array<std::uint8_t, SRTP_AES_GCM_128_KEY_LEN_WSALT> zeros{};
constexpr std::array<std::uint8_t, 32> sealed_zeros{
    0x03, 0x88, 0xda, 0xce, 0x60, 0xb6, 0xa3, 0x92, 0xf3, 0x28, 0xc2, 0xb9, 0x71, 0xb2, 0xfe, 0x78,
    0xab, 0x6e, 0x47, 0xd4, 0x2c, 0xec, 0x13, 0xbd, 0xf5, 0x3a, 0x67, 0xb2, 0x12, 0x57, 0xbd, 0xdf};
const srtp_cipher_test_case_t known_answer{.key_length_octets = SRTP_AES_GCM_128_KEY_LEN_WSALT,
                                           .key = zeros.data(),
                                           .idx = zeros.data(),
                                           .plaintext_length_octets = 16,
                                           .plaintext = zeros.data(),
                                           .ciphertext_length_octets = sealed_zeros.size(),
                                           .ciphertext = sealed_zeros.data(),
                                           .tag_length_octets = 16};

const srtp_cipher_type_t openssl_gcm{.alloc = gcm_alloc,
                                     .dealloc = gcm_free,
                                     .init = gcm_set_key,
                                     .set_aad = gcm_authenticate,
                                     .encrypt = gcm_encrypt,
                                     .decrypt = gcm_decrypt,
                                     .set_iv = gcm_set_nonce,
                                     .get_tag = gcm_write_tag,
                                     .description = "AES-128-GCM through OpenSSL",
                                     .test_data = &known_answer,
                                     .id = SRTP_AES_GCM_128};

}  // namespace

bool use_openssl_for_gcm() {
  return srtp_replace_cipher_type(&openssl_gcm, SRTP_AES_GCM_128) == srtp_err_status_ok;
}

}  // namespace vskyconf::webrtc
