// What this machine can afford.

const FEW_CORES = 2;
/** What browsers draw with where there is no graphics processor. Some do not own up to the caveat. */
const SOFTWARE_RENDERERS = /SwiftShader|llvmpipe|Basic Render/;

function hasGraphicsProcessor() {
  const context = document.createElement('canvas').getContext('webgl', { failIfMajorPerformanceCaveat: true });
  if (!context) return false;
  const names = context.getExtension('WEBGL_debug_renderer_info');
  const renderer = context.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? context.RENDERER);
  context.getExtension('WEBGL_lose_context')?.loseContext();
  return !SOFTWARE_RENDERERS.test(renderer);
}

/**
 * Whether the few cores that code the call must also draw it. Smoothing a large picture then holds
 * up the sound and the next picture. Finding out takes a moment, so it is done before the call.
 */
export const DRAWS_SLOWLY = navigator.hardwareConcurrency <= FEW_CORES && !hasGraphicsProcessor();
