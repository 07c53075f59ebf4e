/** Returns a function that says how much of `timeoutMs` is left. */
export function startClock(timeoutMs: number): () => number {
  const end = performance.now() + timeoutMs;
  return () => Math.max(0, Math.round(end - performance.now()));
}
