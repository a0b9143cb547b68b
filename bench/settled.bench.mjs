// A browser holds the picture back until it is in step with the sound, which takes half a minute.
import { delayBenchmark } from './support/probe.mjs';

export default delayBenchmark('the same as delay, once lip sync has settled', 35);
