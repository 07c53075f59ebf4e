import { setFlagsFromString } from 'node:v8';

/** Node refuses this flag in NODE_OPTIONS, so only its arguments can hold it. V8 takes either separator. */
const HEAP_GROWTH_FLAG = /^--?heap[-_]growing[-_]percent\b/;

/**
 * V8 lets the heap grow to several times its live size before it collects, and a parsed CRD is garbage within moments.
 * Collecting sooner keeps a server within a small pod: docs/operations.md has the figures.
 */
export function tuneForServing(): void {
  if (!process.execArgv.some((flag) => HEAP_GROWTH_FLAG.test(flag))) setFlagsFromString('--heap-growing-percent=30');
}
