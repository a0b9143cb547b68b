// Decides when to tell the node that this phone cannot send what it is asked for.

/** Above this share of the asked rate, the picture is still good at the asked size. */
const ENOUGH = 0.6;
/** A browser that is ramping up gains more than this each second, and needs no help. */
const RAMPING = 1.05;
const SHORT_SECONDS = 3;
/** A capped sender cannot see spare room, so the cap is lifted on trial, less often each time. */
const FIRST_TRIAL_SECONDS = 8;
const LONGEST_TRIAL_SECONDS = 64;

export class UplinkLimit {
  /** Infinity while the uplink keeps up. */
  kbps = Infinity;

  #lastAllowedKbps = 0;
  #shortFor = 0;
  #calmFor = 0;
  #trialAfter = FIRST_TRIAL_SECONDS / 2;

  /**
   * Called once a second while video is being sent.
   * @param {number} askedKbps By the node.
   * @param {number} allowedKbps By the browser's congestion control.
   */
  sample(askedKbps, allowedKbps) {
    const short = allowedKbps < askedKbps * ENOUGH;
    const ramping = allowedKbps > this.#lastAllowedKbps * RAMPING;
    this.#lastAllowedKbps = allowedKbps;
    this.#shortFor = short && !ramping ? this.#shortFor + 1 : 0;
    this.#calmFor = short ? 0 : this.#calmFor + 1;

    if (this.#shortFor >= SHORT_SECONDS) {
      if (this.kbps === Infinity) this.#trialAfter = Math.min(2 * this.#trialAfter, LONGEST_TRIAL_SECONDS);
      this.kbps = Math.round(allowedKbps);
      this.#shortFor = 0;
    } else if (this.#calmFor >= this.#trialAfter) {
      if (this.kbps === Infinity) this.#trialAfter = FIRST_TRIAL_SECONDS / 2;
      this.kbps = Infinity;
      this.#calmFor = 0;
    }
  }
}
