// Two browsers at the start of their call.
import { delayBenchmark } from './support/probe.mjs';

export default delayBenchmark('glass-to-glass delay and CPU beside Janus, with two browsers', 3);
